import type { Chunk } from "../../../shared/contract/chunks.js";
import { ruleFor } from "../../../shared/errors/codes.js";
import type { Failure } from "../../../shared/errors/errors.js";
import type { Attempt } from "../../../shared/jobs/checkpoints.js";
import type { Outcome } from "../../../shared/jobs/invoke.js";
import type { Task } from "./tasks.js";

/**
 * How an attempt at a chunk ended, even if no solver replied. The same ending has three forms on its way:
 *
 *     Outcome         what came of the invoke, such as a payload, a throttle or a timeout
 *     Reply           that, with the solver's payload read into it; the scheduler goes by this
 *     AttemptEnding   the coarser form that a checkpoint stores
 */
export type Reply<T> = Outcome<T> &
  Pick<Attempt, "cold" | "fetched" | "crashed"> & {
    /** True if the chunk held no work. Its time then says nothing about other chunks. */
    idle?: boolean;
    /** True if the solver has found that the user's code ran out of time, or would have ended it. */
    overran?: boolean;
    /** If the solver has left some of its chunk, this gives the tasks for that. */
    handBack?(idleSolvers: number): Task[];
  };

/** The fields of a stored attempt that say how it ended. */
export type AttemptEnding = Omit<Attempt, keyof Chunk | "startedAt" | "durationMs" | "kind">;

/** The reply for a chunk that ended in an error with a known cause. An outage is no fault of the chunk. */
export function replyForFailure(failure: Failure): Reply<never> {
  const { retry } = ruleFor(failure);
  if (retry === "by a new attempt") return { kind: "failed", cause: failure.message };
  if (retry !== "after the outage") return { kind: "fatal", failure };
  return { kind: "unavailable", service: "S3", cause: failure.message, mayHaveRun: true };
}

export function endingOf(reply: Reply<unknown>): AttemptEnding {
  switch (reply.kind) {
    case "ok":
    case "throttled":
      return { outcome: reply.kind, cold: reply.cold, fetched: reply.fetched };
    case "fatal":
      return { outcome: "failed", cause: reply.failure.message };
    case "unavailable":
      return { outcome: "failed", cause: reply.cause, ...(!reply.mayHaveRun && { refused: true }) };
    case "timeout":
      return { outcome: "timeout", cause: reply.cause };
    case "memory":
    case "failed":
      return { outcome: "failed", cause: reply.cause, ...(reply.crashed && { crashed: true }) };
  }
}
