/** Time comes in as an argument everywhere, so that the simulation can run the real code on a virtual clock. */
export interface Clock {
  /** Milliseconds since 1970. */
  now(): number;
  /** Runs an action later, and returns a function that cancels it. */
  after(delayMs: number, action: () => void, options?: TimerOptions): () => void;
  /** For how long this thread has been running code so far, and not waiting. Without it, code takes no time. */
  busyMs?(): number;
}

/** How far the clocks of the functions and of S3 may be from each other. */
export const CLOCK_ERROR_MS = 1000;

interface TimerOptions {
  /** If true, the timer does not keep the process alive when nothing else is left to wait for. */
  inBackground?: boolean;
}

export const systemClock: Clock = {
  now: Date.now,
  after(delayMs, action, options) {
    const timer = setTimeout(action, delayMs);
    if (options?.inBackground) timer.unref();
    return () => clearTimeout(timer);
  },
  // The module is not imported, so that the library can still be bundled for a report's page.
  busyMs: () => process.getBuiltinModule("node:perf_hooks").performance.eventLoopUtilization().active,
};

/** The same clock, with timers that do not keep the process alive. */
export function backgroundClock(clock: Clock): Clock {
  return { now: () => clock.now(), after: (delayMs, action) => clock.after(delayMs, action, { inBackground: true }) };
}

/** What `within` gives in place of a value that did not come in time. */
export const TIMED_OUT = Symbol("timed out");

/** Resolves with the promise's value, or with `TIMED_OUT` if the time passes or the signal aborts first. */
export function within<T>(
  clock: Clock,
  delayMs: number,
  promise: Promise<T> | undefined,
  signal?: AbortSignal,
): Promise<T | typeof TIMED_OUT> {
  return new Promise((resolve, reject) => {
    const tidy = (): void => {
      cancel();
      signal?.removeEventListener("abort", giveUp);
    };
    const giveUp = (): void => {
      tidy();
      resolve(TIMED_OUT);
    };
    const cancel = clock.after(delayMs, giveUp);
    promise?.finally(tidy).then(resolve, reject);
    if (signal?.aborted) giveUp();
    else signal?.addEventListener("abort", giveUp);
  });
}

/** Waits, and ends early without an error if the signal aborts. */
export async function sleep(clock: Clock, delayMs: number, signal?: AbortSignal): Promise<void> {
  await within(clock, delayMs, undefined, signal);
}

/**
 * The wait before the next try. It doubles with each failure, from 50 ms up to 2 s. `jitter` is a random number from 0
 * to 1, which keeps requests that failed together from returning together.
 */
export function backOffMs(failures: number, jitter: number): number {
  return Math.min(2000, 25 * 2 ** failures) * (0.5 + jitter / 2);
}
