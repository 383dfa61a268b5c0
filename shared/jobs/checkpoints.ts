/** A checkpoint holds the chunks and attempts that ended since the one before it. It is never rewritten. */

import pMap from "p-map";
import * as v from "valibot";
import { inOrder } from "../contract/chunks.js";
import type { JobRecord } from "./job-record.js";
import { jobKeys } from "./keys.js";
import type { Store } from "./store.js";
import { readStored, VERSION } from "./stored.js";
import { type Variables, VariablesSchema } from "./variables.js";

export const ChunkSchema = v.object({ start: v.number(), end: v.number() });

/** What a solver read from S3 for one chunk, and how many requests it made to write. */
export const FetchedSchema = v.object({ requests: v.number(), bytes: v.number(), writes: v.optional(v.number()) });

/** One attempt to solve a chunk: one invoke of a solver, or the orchestrator solving the chunk itself. */
const AttemptSchema = v.object({
  ...ChunkSchema.entries,
  /** It is "items", or the name of a subset of the job's files that is surveyed. Each has units of its own. */
  stage: v.optional(v.string()),
  startedAt: v.number(),
  durationMs: v.number(),
  /** A "duplicate" runs beside a slow attempt at the same chunk. "self" is the orchestrator solving the chunk. */
  kind: v.picklist(["first", "retry", "duplicate", "self"]),
  /** It is "unused" if another attempt solved the chunk first, or if it was still running when the shift ended. */
  outcome: v.picklist(["ok", "failed", "timeout", "throttled", "unused"]),
  /** True if it used up the solver's time or memory, or an item ended it. Later shifts go on from there. */
  overrun: v.optional(v.boolean()),
  /** True if it was at items, and its solver died with no word of why. Later shifts go on from there too. */
  crashed: v.optional(v.boolean()),
  /** How many items it could start, if it was searching for one that ends its solver. */
  mostItems: v.optional(v.number()),
  /** True if it failed in an outage before any solver ran, and so cost nothing. */
  refused: v.optional(v.boolean()),
  fetched: v.optional(FetchedSchema),
  /** True if the solver was a cold start. */
  cold: v.optional(v.boolean()),
  cause: v.optional(v.string()),
});

/** A chunk that has its partial result. */
export const SolvedSchema = v.object({
  ...ChunkSchema.entries,
  /** If the units are those of only some of the job's files, the name of that subset. */
  subset: v.optional(v.string()),
  /** The size of the partial result as JSON. */
  bytes: v.number(),
  /** The partial result itself. A large one is left out here, and is an object of its own under `parts/`. */
  part: v.optional(v.unknown()),
});

const CheckpointSchema = v.object({
  version: v.literal(VERSION),
  /** The generation that the job's record had. */
  generation: v.optional(v.number(), 0),
  /** The user's environment variables, with which the chunks were solved. */
  variables: VariablesSchema,
  solved: v.array(SolvedSchema),
  attempts: v.array(AttemptSchema),
});

export type Attempt = v.InferOutput<typeof AttemptSchema>;
export type Solved = v.InferOutput<typeof SolvedSchema>;
export type History = Omit<v.InferOutput<typeof CheckpointSchema>, "version" | "generation" | "variables">;

/** `solvedWith` has the variables with which the chunks were solved. */
export type StoredHistory = History & { solvedWith: Variables[] };

/** Whether an attempt has brought the job nearer to the unit that is too much for a solver. */
export function narrowsDown({ overrun, crashed }: Attempt): boolean {
  return overrun === true || crashed === true;
}

/** The end of the name of a checkpoint that no shift needs. A batch that runs all night makes thousands of those. */
const FOR_REPORTS_ONLY = ".attempts.json";

export async function writeCheckpoint(
  store: Store,
  jobId: string,
  name: string,
  entries: History & Pick<JobRecord, "generation" | "variables">,
): Promise<void> {
  const isForResuming = entries.solved.length > 0 || entries.attempts.some(narrowsDown);
  const ending = isForResuming ? ".json" : FOR_REPORTS_ONLY;
  await store.put(`${jobKeys.checkpoints(jobId)}${name}${ending}`, JSON.stringify({ version: VERSION, ...entries }));
}

/** Reads every chunk that any run of the record's generation has solved, and the attempts of the record's own run. */
export async function readHistory(
  store: Store,
  jobId: string,
  { startedAt, generation = 0 }: Pick<JobRecord, "startedAt" | "generation">,
  purpose: "to resume" | "to report" = "to report",
): Promise<StoredHistory> {
  const keys = new Set(await store.list(jobKeys.folder(jobId)));
  const readCheckpoint = async (key: string): Promise<History & { variables: Variables }> => {
    const checkpoint = (await readStored(store, key, CheckpointSchema))?.value;
    return {
      variables: checkpoint?.variables,
      solved: checkpoint?.generation === generation ? checkpoint.solved : [],
      attempts: checkpoint?.attempts.filter((attempt) => attempt.startedAt >= startedAt) ?? [],
    };
  };
  const checkpointKeys = [...keys].filter(
    (key) => key.startsWith(jobKeys.checkpoints(jobId)) && (purpose === "to report" || !key.endsWith(FOR_REPORTS_ONLY)),
  );
  const checkpoints = await pMap(checkpointKeys, readCheckpoint, { concurrency: 16 });

  // At a takeover two orchestrators work at once for a moment, and may split the job differently. So a chunk counts
  // only if it overlaps none before it, and if its partial result has not expired.
  const solved: Solved[] = [];
  const reached = new Map<string | undefined, number>();
  for (const chunk of inOrder(checkpoints.flatMap((checkpoint) => checkpoint.solved))) {
    const hasPart = chunk.part !== undefined || keys.has(jobKeys.part(jobId, chunk));
    const overlaps = chunk.start < (reached.get(chunk.subset) ?? 0);
    if (hasPart && !overlaps) {
      solved.push(chunk);
      reached.set(chunk.subset, chunk.end);
    }
  }
  const solvedWith = checkpoints.filter((checkpoint) => checkpoint.solved.length > 0).map(({ variables }) => variables);
  return { solved, solvedWith, attempts: checkpoints.flatMap((checkpoint) => checkpoint.attempts) };
}
