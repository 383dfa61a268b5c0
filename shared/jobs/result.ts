/** The result object as it is stored and sent. */

import * as v from "valibot";
import { naming } from "../contract/older-names.js";
import type { Result } from "../contract/result.js";
import type { Store } from "./store.js";
import { readStored, VERSION } from "./stored.js";

export const FailureSchema = v.object({
  code: v.string(),
  message: v.string(),
  line: v.optional(v.number()),
  column: v.optional(v.number()),
  stack: v.optional(v.string()),
});

const InputVersionSchema = v.object({
  bucket: v.string(),
  key: v.string(),
  etag: v.string(),
  prefix: v.optional(v.string()),
  glob: v.optional(v.string()),
  include: v.optional(v.array(v.string())),
  exclude: v.optional(v.array(v.string())),
});

const StatsSchema = v.object({
  chunks: v.number(),
  invocations: v.number(),
  retries: v.number(),
  durationMs: v.number(),
  throttles: v.number(),
  duplicates: v.number(),
  coldStarts: v.number(),
  selfSolved: v.number(),
  handovers: v.number(),
  gbSeconds: v.number(),
  estimatedCostUsd: v.number(),
  bytesRead: v.optional(v.number()),
});

const StoredResultSchema = v.looseObject({
  version: v.literal(VERSION),
  jobId: v.string(),
  status: v.picklist(["succeeded", "failed", "cancelled", "running"]),
  puzzle: v.string(),
  code: v.optional(v.string()),
  options: v.record(v.string(), v.string()),
  label: v.optional(v.string()),
  into: v.optional(v.string()),
  limit: v.optional(v.number()),
  input: InputVersionSchema,
  answer: v.optional(v.unknown()),
  resultKey: v.optional(v.string()),
  output: v.optional(v.object({ bucket: v.string(), prefix: v.string() })),
  reused: v.optional(v.literal(true)),
  error: v.optional(FailureSchema),
  warnings: v.optional(v.array(v.string())),
  stats: StatsSchema,
});

/** Earlier releases have the program's name only in `puzzle`. */
export const ResultSchema: v.GenericSchema<unknown, Result> = v.pipe(
  StoredResultSchema,
  v.transform(({ version, jobId, status, ...rest }) => ({ version, jobId, status, program: rest.puzzle, ...rest })),
);

/** The `jobId` in the result of a request that did not lead to a job. */
export const NO_JOB = "";

/** The result of a job on which no work has been done yet. */
export function newResult({ jobId, program, ...job }: Omit<Result, "version" | "status" | "puzzle" | "stats">): Result {
  const zeros = Object.fromEntries(Object.keys(StatsSchema.entries).map((name) => [name, 0]));
  const stats = v.parse(StatsSchema, zeros);
  return { version: VERSION, jobId, status: "running", ...naming(program), ...job, stats };
}

/** Fetches the answer if it was too large for the result itself. Returns undefined if that answer has expired. */
export async function wholeResult(store: Store, result: Result): Promise<Result | undefined> {
  const { resultKey, ...rest } = result;
  if (!resultKey) return result;
  const stored = (await readStored(store, resultKey, ResultSchema))?.value;
  return stored && { ...stored, ...rest, answer: stored.answer };
}
