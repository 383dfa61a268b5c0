/** What becomes of a task after one of its attempts has ended. This only decides, and the scheduler carries it out. */

import type { Failure, Service } from "../../../shared/errors/errors.js";
import type { Reply } from "./reply.js";
import type { Split, Task } from "./tasks.js";
import { canSplit, isOnLastOverrun, piecesAfter } from "./tasks.js";

/** A chunk that has failed this often fails the job. */
export const MAX_ATTEMPTS = 10;
/** A chunk that timed out early may or may not be too large, so it is only halved. */
const EARLY_TIMEOUT_PIECES = 2;

export type NextStep<T> =
  /** Another attempt has solved the chunk already. */
  | { name: "ignore the reply" }
  | { name: "accept the result"; value: T }
  /** The error would only repeat. */
  | { name: "fail the job"; failure: Failure }
  /** The chunk's other attempt is still running, and may yet succeed. */
  | { name: "await the other attempt"; allowNewDuplicate: boolean }
  /** The attempt was throttled. That is no failure of the chunk. */
  | { name: "queue again" }
  /** The attempt met an outage, which is no failure of the chunk. */
  | { name: "wait out the outage"; service: Service; cause: string; mayHaveRun: boolean }
  | { name: "split"; pieces: number }
  | { name: "retry after a back-off" }
  | { name: "give up on overruns"; resource: "timeout" | "memory"; cause: string }
  | { name: "give up on failures"; cause: string }
  /** The chunk is tried again at once, as another task. */
  | { name: "go on with"; task: Task };

/**
 * Whether an attempt has used up a solver's time or memory. A timeout that came within `minOverrunMs` does not count,
 * because the chunk never had its full time. That happens near the end of a shift, and under `--fault timeout`.
 */
export function isOverrun(reply: Reply<unknown>, durationMs: number, minOverrunMs: number): boolean {
  return reply.overran === true || reply.kind === "memory" || (reply.kind === "timeout" && durationMs >= minOverrunMs);
}

/** `task` no longer counts the attempt as running, and does not yet count its failure or its overrun. */
export function decideNextStep<T>(task: Readonly<Task>, reply: Reply<T>, overrun: boolean, split: Split): NextStep<T> {
  if (task.solved) return { name: "ignore the reply" };
  if (reply.kind === "ok") return { name: "accept the result", value: reply.value };
  if (reply.kind === "fatal") return { name: "fail the job", failure: reply.failure };
  // After an overrun there is no point in waiting, because the other attempt has the same chunk and will overrun too.
  if (task.running > 0 && !overrun) {
    return { name: "await the other attempt", allowNewDuplicate: reply.kind === "throttled" };
  }

  const isLastAttempt = task.failures + 1 === MAX_ATTEMPTS;
  switch (reply.kind) {
    case "throttled":
      return { name: "queue again" };
    case "unavailable":
      return { name: "wait out the outage", service: reply.service, cause: reply.cause, mayHaveRun: reply.mayHaveRun };
    case "failed":
      return isLastAttempt ? { name: "give up on failures", cause: reply.cause } : { name: "retry after a back-off" };
    case "timeout":
    case "memory": {
      const giveUp = { name: "give up on overruns", resource: reply.kind, cause: reply.cause } as const;
      if (overrun && isOnLastOverrun(task)) return giveUp;
      if (canSplit(task.chunk, split))
        return { name: "split", pieces: overrun ? piecesAfter(task.overruns + 1) : EARLY_TIMEOUT_PIECES };
      return isLastAttempt ? giveUp : { name: "retry after a back-off" };
    }
  }
}
