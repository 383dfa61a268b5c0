/** When orchestrators take all of an account's concurrency, no solver can start. Each then solves its own chunks. */

import { TIMED_OUT, within } from "../../../shared/clock.js";
import { toFailure } from "../../../shared/errors/errors.js";
import { Crash } from "../../../shared/modules/supervise.js";
import type { Invocation } from "../invocation.js";
import type { Reply } from "../scheduling/reply.js";
import { replyForFailure } from "../scheduling/reply.js";

export interface OwnAttempt<Solution, T> {
  /** The signal aborts when the attempt has ended. Work that is still under way must then stop. */
  solve(limitMs: number, callUserCode: <R>(step: () => R) => R, signal: AbortSignal): Promise<Solution>;
  /** Makes the reply for a solution that came in time. */
  deliver(solution: Solution): Reply<T> | Promise<Reply<T>>;
}

/** Gives work the time that a solver would have, and turns every way in which it can end into a reply. */
export async function attemptInOwnThread<Solution, T>(
  invocation: Invocation,
  { solve, deliver }: OwnAttempt<Solution, T>,
): Promise<Reply<T>> {
  const { clock, settings, deadlines, deployed, timeLimit } = invocation;
  const limitMs = Math.min(settings.solverTimeoutSeconds * 1000, deadlines.awaitAttemptsUntil - clock.now());
  const timedOut: Reply<T> = { kind: "timeout", cause: `stopped after ${Math.round(limitMs / 1000)} s` };
  const deadline = clock.now() + limitMs;
  let hasExpired = false;

  /** Lambda's timeout stops a solver whose code loops. The orchestrator must outlive such code, and stop it itself. */
  function callUserCode<R>(step: () => R): R {
    const value = timeLimit(deadline - clock.now(), step);
    if (value !== TIMED_OUT && clock.now() <= deadline) return value;
    hasExpired = true;
    // Nobody will await the step's promise now, so its rejection would end the process.
    if (value instanceof Promise) value.catch(() => {});
    throw new Error("it ran out of time");
  }

  const ended = new AbortController();
  try {
    // The time limit can stop only synchronous code. This covers the time that the chunk spends waiting.
    const solution = await deployed.supervise(() => within(clock, limitMs, solve(limitMs, callUserCode, ended.signal)));
    // A kind may catch the error with which a step is stopped, so that is asked even after a success.
    return solution === TIMED_OUT || hasExpired ? timedOut : await deliver(solution);
  } catch (error) {
    if (hasExpired) return timedOut;
    return error instanceof Crash
      ? { kind: "failed", cause: error.message, overran: true }
      : replyForFailure(toFailure(error));
  } finally {
    ended.abort();
  }
}
