/** The result object. Fields may be added, never renamed or removed. */
import * as v from "valibot";
import type { Store } from "./store.js";
import { readStored, VERSION } from "./stored.js";

export const FailureSchema = v.object({
  code: v.string(),
  message: v.string(),
  line: v.optional(v.number()),
  column: v.optional(v.number()),
});

const InputVersionSchema = v.object({ bucket: v.string(), key: v.string(), etag: v.string() });

const StatsSchema = v.object({
  chunks: v.number(),
  invocations: v.number(),
  retries: v.number(),
  durationMs: v.number(),
  throttles: v.number(),
  duplicates: v.number(),
  coldStarts: v.number(),
  /** Chunks that the orchestrator solved because it could get no solver. */
  selfSolved: v.number(),
  handovers: v.number(),
  gbSeconds: v.number(),
  estimatedCostUsd: v.number(),
});

export const ResultSchema = v.looseObject({
  version: v.literal(VERSION),
  jobId: v.string(),
  status: v.picklist(["succeeded", "failed", "cancelled", "running"]),
  puzzle: v.string(),
  options: v.record(v.string(), v.string()),
  input: InputVersionSchema,
  answer: v.optional(v.unknown()),
  /** Stands in for an answer that is too large for a reply: the key of the whole result, in the input's bucket. */
  resultKey: v.optional(v.string()),
  error: v.optional(FailureSchema),
  warnings: v.optional(v.array(v.string())),
  stats: StatsSchema,
});

export type InputVersion = v.InferOutput<typeof InputVersionSchema>;
export type Stats = v.InferOutput<typeof StatsSchema>;
export type Result = v.InferOutput<typeof ResultSchema>;

export function newResult(job: Pick<Result, "jobId" | "puzzle" | "options" | "input">): Result {
  const { jobId, puzzle, options, input } = job;
  const stats = Object.fromEntries(Object.keys(StatsSchema.entries).map((name) => [name, 0])) as Stats;
  return { version: VERSION, jobId, status: "running", puzzle, options, input, stats };
}

/** The result with its answer, or undefined if it points to one that has expired. */
export async function wholeResult(store: Store, result: Result): Promise<Result | undefined> {
  return result.resultKey ? (await readStored(store, result.resultKey, ResultSchema))?.value : result;
}
