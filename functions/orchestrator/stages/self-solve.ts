/** When orchestrators take all of an account's concurrency, no solver can start. Each then solves its own chunks. */

import { TIMED_OUT, within } from "../../../shared/clock.js";
import type { Chunk } from "../../../shared/contract/chunks.js";
import { toFailure } from "../../../shared/errors/errors.js";
import type { Solved } from "../../../shared/jobs/checkpoints.js";
import type { PinnedFile } from "../../../shared/jobs/file-list.js";
import { filesInStore } from "../../../shared/jobs/file-list.js";
import { deliverPart } from "../../../shared/jobs/solver-messages.js";
import type { Workload } from "../../../shared/kinds/kind.js";
import { storesForChunk } from "../../services.js";
import type { Job } from "../admit/identify.js";
import type { Invocation } from "../invocation.js";
import type { Reply } from "../scheduling/reply.js";
import { replyForFailure } from "../scheduling/reply.js";

/** Makes one attempt at a chunk in the orchestrator's own thread, and gives the reply that a solver would have. */
export function solveWithoutSolver(
  invocation: Invocation,
  job: Job,
  { workload, files }: { workload: Workload; files: readonly PinnedFile[] },
  chunk: Chunk,
): Promise<Reply<Solved>> {
  return attemptInOwnThread(invocation, {
    solve(limitMs, callUserCode) {
      const store = storesForChunk(invocation, limitMs)(job.inputStore.bucket);
      return workload.solveChunk(chunk, { files: filesInStore(store, files), callUserCode });
    },
    deliver: async ({ part }) => ({ kind: "ok", value: await deliverPart(job.store, job.id, chunk, part) }),
  });
}

interface OwnAttempt<Solution, T> {
  solve(limitMs: number, callUserCode: UserCodeTimer["call"]): Promise<Solution>;
  /** Makes the reply for a solution that came in time. */
  deliver(solution: Solution): Reply<T> | Promise<Reply<T>>;
}

/** Gives work the time that a solver would have, and turns every way in which it can end into a reply. */
export async function attemptInOwnThread<Solution, T>(
  invocation: Invocation,
  { solve, deliver }: OwnAttempt<Solution, T>,
): Promise<Reply<T>> {
  const { clock, settings, deadlines } = invocation;
  const limitMs = Math.min(settings.solverTimeoutSeconds * 1000, deadlines.awaitAttemptsUntil - clock.now());
  const timedOut: Reply<T> = { kind: "timeout", cause: `stopped after ${Math.round(limitMs / 1000)} s` };
  const timer = timerForUserCode(invocation, clock.now() + limitMs);
  try {
    // The timer can stop only synchronous code. This covers the time that the chunk spends waiting.
    const solution = await within(clock, limitMs, solve(limitMs, timer.call));
    // A kind may catch the error with which the timer stops a step, so the timer is asked even after a success.
    return solution === TIMED_OUT || timer.hasExpired ? timedOut : await deliver(solution);
  } catch (error) {
    return timer.hasExpired ? timedOut : replyForFailure(toFailure(error));
  }
}

interface UserCodeTimer {
  /** Calls a step of the user's code, and throws if it had to be stopped or has ended too late. */
  call<T>(step: () => T): T;
  hasExpired: boolean;
}

/** Lambda's timeout stops a solver whose code loops. The orchestrator must outlive such code, and stop it itself. */
function timerForUserCode({ clock, timeLimit }: Invocation, deadline: number): UserCodeTimer {
  const timer: UserCodeTimer = {
    hasExpired: false,
    call(step) {
      const value = timeLimit(deadline - clock.now(), step);
      if (value !== TIMED_OUT && clock.now() <= deadline) return value;
      timer.hasExpired = true;
      // Nobody will await the step's promise now, so its rejection would end the process.
      if (value instanceof Promise) value.catch(() => {});
      throw new Error("it ran out of time");
    },
  };
  return timer;
}
