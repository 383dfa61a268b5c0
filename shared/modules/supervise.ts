/** Besides returning and throwing, a user's code can end in three ways that leave its caller with no outcome at all. */

import { JobError, messageOf } from "../errors/errors.js";
import { withoutSecrets } from "../errors/secrets.js";
import type { UserModule } from "./load.js";

/** One of the three ways. An error that a step of the user's code has thrown is not one. */
export class Crash extends JobError {
  constructor(message: string, stack?: string) {
    super({ code: "PuzzleError", message, stack });
  }
}

export function exitedEarly(status: unknown): Crash {
  return withoutAnswer(`called process.exit(${status ?? ""})`);
}

export function neverSettled(): Crash {
  return withoutAnswer("returned a promise that never settles");
}

/** For an exception in a timer or a listener, or a rejection that nobody awaits. */
export function failedOutsideSteps(error: unknown, modules: readonly UserModule[]): Crash {
  const stack = modules.map((module) => module.userStackOf(error)).find(Boolean);
  return new Crash(`your code failed outside its steps: ${withoutSecrets(messageOf(error))}`, stack);
}

function withoutAnswer(deed: string): Crash {
  return new Crash(`your code ${deed}, so there is no answer`);
}

/** Node.js reports a rejection that nobody awaits only once the current turn of the event loop is over. */
export function afterStrayRejections(): Promise<void> {
  return new Promise(setImmediate);
}

/** Runs work that calls a user's code, and rejects with a `Crash` if it ends in one of the three ways. */
export type Supervise = <T>(work: () => Promise<T>) => Promise<T>;

/**
 * For a process that must outlive the user's code, as the orchestrator must to store the job's failure. A crash fails all
 * calls that are under way, since nothing tells whose it is. A promise is known never to settle only once nothing else
 * keeps the process alive.
 */
export function supervisorFor(modules: readonly UserModule[]): Supervise {
  const underWay = new Set<(crash: Crash) => void>();
  const failAll = (crash: Crash): void => {
    for (const fail of underWay) fail(crash);
  };
  let stopWatching: () => void;

  function watch(): () => void {
    const onUncaught = (error: unknown): void => failAll(failedOutsideSteps(error, modules));
    const onIdle = (): void => failAll(neverSettled());
    const { exit } = process;
    process.exit = (status) => {
      // The user's code may catch what is thrown here, so the failure does not rest on it.
      failAll(exitedEarly(status));
      throw exitedEarly(status);
    };
    process.on("uncaughtException", onUncaught).on("beforeExit", onIdle);
    return () => {
      process.off("uncaughtException", onUncaught).off("beforeExit", onIdle);
      process.exit = exit;
    };
  }

  return async (work) => {
    let fail!: (crash: Crash) => void;
    const failed = new Promise<never>((_, reject) => {
      fail = reject;
    });
    if (underWay.size === 0) stopWatching = watch();
    underWay.add(fail);
    try {
      return await Promise.race([failed, work().finally(afterStrayRejections)]);
    } finally {
      // Code that has just been failed may have left a rejection too, which must not end the process.
      await afterStrayRejections();
      underWay.delete(fail);
      if (underWay.size === 0) stopWatching();
    }
  };
}
