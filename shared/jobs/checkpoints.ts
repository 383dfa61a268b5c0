/** A checkpoint holds the chunks and attempts that ended since the one before it. It is never rewritten. */
import pMap from "p-map";
import * as v from "valibot";
import { inOrder } from "../contract/chunks.js";
import { jobKeys } from "./keys.js";
import type { Store } from "./store.js";
import { readStored, VERSION } from "./stored.js";

export const ChunkSchema = v.object({ start: v.number(), end: v.number() });

/** What a solver read from S3 for one chunk. */
export const FetchedSchema = v.object({ requests: v.number(), bytes: v.number() });

const AttemptSchema = v.object({
  ...ChunkSchema.entries,
  startedAt: v.number(),
  durationMs: v.number(),
  /** `self` is the orchestrator solving a chunk. */
  kind: v.picklist(["first", "retry", "duplicate", "self"]),
  /** `unused` lost to a twin, or was still running when the orchestrator stopped. */
  outcome: v.picklist(["ok", "failed", "timeout", "throttled", "unused"]),
  /** It ran out of time or memory, so its chunk is being narrowed down. */
  overrun: v.optional(v.boolean()),
  /** It failed in an outage, before any solver ran. */
  refused: v.optional(v.boolean()),
  fetched: v.optional(FetchedSchema),
  cold: v.optional(v.boolean()),
  cause: v.optional(v.string()),
});

export const SolvedSchema = v.object({
  ...ChunkSchema.entries,
  /** The size of the partial result as JSON. */
  bytes: v.number(),
  /** The partial result. Without it, the result is an object of its own under `parts/`. */
  part: v.optional(v.unknown()),
});

const CheckpointSchema = v.object({
  version: v.literal(VERSION),
  solved: v.array(SolvedSchema),
  attempts: v.array(AttemptSchema),
});

export type Attempt = v.InferOutput<typeof AttemptSchema>;
export type Solved = v.InferOutput<typeof SolvedSchema>;
export type History = Omit<v.InferOutput<typeof CheckpointSchema>, "version">;

export async function writeCheckpoint(store: Store, jobId: string, name: string, news: History): Promise<void> {
  await store.put(`${jobKeys.checkpoints(jobId)}${name}.json`, JSON.stringify({ version: VERSION, ...news }));
}

/** Every chunk that a job's runs have solved, and the attempts of the run that began at `since`. */
export async function readHistory(store: Store, jobId: string, since: number): Promise<History> {
  const keys = new Set(await store.list(jobKeys.folder(jobId)));
  const checkpointKeys = [...keys].filter((key) => key.startsWith(jobKeys.checkpoints(jobId)));
  const stored = await pMap(checkpointKeys, (key) => readStored(store, key, CheckpointSchema), { concurrency: 16 });
  const checkpoints = stored.flatMap((checkpoint) => (checkpoint ? [checkpoint.value] : []));

  // Two orchestrators overlap briefly at a takeover, and may cut the job differently. A part may have expired, too.
  const solved: Solved[] = [];
  for (const chunk of inOrder(checkpoints.flatMap((checkpoint) => checkpoint.solved))) {
    const usable = chunk.part !== undefined || keys.has(jobKeys.part(jobId, chunk));
    if (usable && chunk.start >= (solved.at(-1)?.end ?? 0)) solved.push(chunk);
  }
  const attempts = checkpoints.flatMap((checkpoint) => checkpoint.attempts);
  return { solved, attempts: attempts.filter((attempt) => attempt.startedAt >= since) };
}
