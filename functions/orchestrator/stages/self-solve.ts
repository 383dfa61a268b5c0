/** When orchestrators take all of an account's concurrency, no solver can start. Each then solves its own chunks. */

import { TIMED_OUT, within } from "../../../shared/clock.js";
import { toFailure } from "../../../shared/errors/errors.js";
import { Crash } from "../../../shared/modules/supervise.js";
import type { Invocation } from "../invocation.js";
import type { Reply } from "../scheduling/reply.js";
import { replyForFailure } from "../scheduling/reply.js";

export interface OwnAttempt<Solution, T> {
  /** The signal aborts when the attempt has ended. Work that is still under way must then stop. */
  solve(limitMs: number, callUserCode: UserCodeTimer["call"], signal: AbortSignal): Promise<Solution>;
  /** Makes the reply for a solution that came in time. */
  deliver(solution: Solution): Reply<T> | Promise<Reply<T>>;
  /** Makes the reply for code that has done what would have ended a solver's process. */
  afterCrash(cause: string): Reply<T>;
}

/** Gives work the time that a solver would have, and turns every way in which it can end into a reply. */
export async function attemptInOwnThread<Solution, T>(
  invocation: Invocation,
  { solve, deliver, afterCrash }: OwnAttempt<Solution, T>,
): Promise<Reply<T>> {
  const { clock, settings, deadlines, deployed } = invocation;
  const limitMs = Math.min(settings.solverTimeoutSeconds * 1000, deadlines.awaitAttemptsUntil - clock.now());
  const timedOut: Reply<T> = { kind: "timeout", cause: `stopped after ${Math.round(limitMs / 1000)} s` };
  const timer = timerForUserCode(invocation, clock.now() + limitMs);
  const ended = new AbortController();
  try {
    // The timer can stop only synchronous code. This covers the time that the chunk spends waiting.
    const solution = await deployed.supervise(() => within(clock, limitMs, solve(limitMs, timer.call, ended.signal)));
    // A kind may catch the error with which the timer stops a step, so the timer is asked even after a success.
    return solution === TIMED_OUT || timer.hasExpired ? timedOut : await deliver(solution);
  } catch (error) {
    if (timer.hasExpired) return timedOut;
    return error instanceof Crash ? afterCrash(error.message) : replyForFailure(toFailure(error));
  } finally {
    ended.abort();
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
