/** Besides returning and throwing, a user's code can end in three ways that leave its caller with no outcome at all. */

import { JobError, messageOf } from "../errors/errors.js";
import type { UserModule } from "./load.js";

export function exitedEarly(status: unknown): JobError {
  return withoutAnswer(`called process.exit(${status ?? ""})`);
}

export function neverSettled(): JobError {
  return withoutAnswer("returned a promise that never settles");
}

/** For an exception in a timer or a listener, or a rejection that nobody awaits. */
export function failedOutsideSteps(error: unknown, modules: readonly UserModule[]): JobError {
  const stack = modules.map((module) => module.userStackOf(error)).find(Boolean);
  const message = `your code failed outside its steps: ${messageOf(error)}`;
  return new JobError({ code: "PuzzleError", message, stack });
}

function withoutAnswer(deed: string): JobError {
  return new JobError({ code: "PuzzleError", message: `your code ${deed}, so there is no answer` });
}

/** Node.js reports a rejection that nobody awaits only once the current turn of the event loop is over. */
export function afterStrayRejections(): Promise<void> {
  return new Promise(setImmediate);
}

/** Runs work that calls a user's code, and rejects with a `PuzzleError` if it ends in one of the three ways. */
export type Supervise = <T>(work: () => Promise<T>) => Promise<T>;

/**
 * For a process that must outlive the user's code, as the orchestrator must to store the job's failure. Calls must not
 * overlap. A promise is known never to settle only once nothing else keeps the process alive.
 */
export function supervisorFor(modules: readonly UserModule[]): Supervise {
  return async (work) => {
    let fail: (error: JobError) => void;
    const failed = new Promise<never>((_, reject) => {
      fail = reject;
    });
    const onUncaught = (error: unknown): void => fail(failedOutsideSteps(error, modules));
    const onIdle = (): void => fail(neverSettled());
    const { exit } = process;
    process.exit = (status) => {
      // The user's code may catch what is thrown here, so the failure does not rest on it.
      fail(exitedEarly(status));
      throw exitedEarly(status);
    };
    process.on("uncaughtException", onUncaught).on("beforeExit", onIdle);
    try {
      return await Promise.race([failed, work().finally(afterStrayRejections)]);
    } finally {
      // Code that has just been failed may have left a rejection too, which must not end the process.
      await afterStrayRejections();
      process.off("uncaughtException", onUncaught).off("beforeExit", onIdle);
      process.exit = exit;
    }
  };
}
