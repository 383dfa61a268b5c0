/**
 * The environment variables of a user's code are no part of a job's id, since a renewed token must not repeat a job.
 * Yet they may decide where its work goes. So stored work has a digest of each, and a later request can tell which differ.
 */

import * as v from "valibot";
import { sha256 } from "../contract/digest.js";
import type { Result } from "../contract/result.js";

/** It is enough to notice a change, and too little to recover a token from. */
const DIGEST_LENGTH = 8;

export const VariablesSchema = v.optional(v.record(v.string(), v.string()));

/** A digest of each variable's value, by its name. It is undefined if there are none. */
export type Variables = v.InferOutput<typeof VariablesSchema>;

/** `salt` is the id of the job or the name of the output that stores them, so only digests of the same one can be compared. */
export function variablesOf(environment: Readonly<Record<string, string>>, salt: string): Variables {
  const digestOf = (name: string): string => sha256(JSON.stringify([salt, name, environment[name]]));
  const digests = Object.keys(environment).map((name) => [name, digestOf(name).slice(0, DIGEST_LENGTH)]);
  return digests.length > 0 ? Object.fromEntries(digests) : undefined;
}

type Afresh = Pick<Result, "into">;

/** In an output that a job has named, a new label repeats nothing. */
export function wayToRunAfresh({ into }: Afresh): string {
  return into === undefined ? "a new --label" : "a new --into";
}

/** A warning if a stored result was made with other variables than the present ones. */
export function warningsAboutStoredResult(stored: Variables, present: Variables, job: Afresh): string[] {
  const differing = describeDiffering([stored], present);
  return differing
    ? [`this stored result was made with ${differing}; to run the job afresh, give ${wayToRunAfresh(job)}`]
    : [];
}

/** The same for a job that goes on from work that is stored. */
export function warningsAboutStoredWork(stored: readonly Variables[], present: Variables, job: Afresh = {}): string[] {
  const differing = describeDiffering(stored, present);
  const remedy = `to do all of it afresh, give ${wayToRunAfresh(job)}`;
  return differing ? [`this job has kept work that was done with ${differing}; ${remedy}`] : [];
}

function describeDiffering(stored: readonly Variables[], present: Variables): string | undefined {
  const differing = stored.flatMap((earlier) =>
    Object.keys({ ...earlier, ...present }).filter((name) => earlier?.[name] !== present?.[name]),
  );
  const names = [...new Set(differing)].sort();
  if (names.length === 0) return undefined;
  const what = names.length > 1 ? "other values of the variables" : "another value of the variable";
  return `${what} ${names.join(", ")}`;
}
