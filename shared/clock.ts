export interface Clock {
  /** Milliseconds since 1970. */
  now(): number;
  /** Runs an action later, and returns a function that cancels it. */
  after(delayMs: number, action: () => void): () => void;
}

export const systemClock: Clock = {
  now: Date.now,
  after(delayMs, action) {
    const timer = setTimeout(action, delayMs);
    return () => clearTimeout(timer);
  },
};

export const LATE = Symbol("late");

/** The promise's value, or LATE if the time passes or the signal aborts first. */
export function within<T>(
  clock: Clock,
  delayMs: number,
  promise: Promise<T> | undefined,
  signal?: AbortSignal,
): Promise<T | typeof LATE> {
  return new Promise((resolve, reject) => {
    const tidy = (): void => {
      cancel();
      signal?.removeEventListener("abort", late);
    };
    const late = (): void => {
      tidy();
      resolve(LATE);
    };
    const cancel = clock.after(delayMs, late);
    promise?.finally(tidy).then(resolve, reject);
    if (signal?.aborted) late();
    else signal?.addEventListener("abort", late);
  });
}

/** Waits, and ends early without an error if the signal aborts. */
export async function sleep(clock: Clock, delayMs: number, signal?: AbortSignal): Promise<void> {
  await within(clock, delayMs, undefined, signal);
}

/** Doubles from 50 ms up to 2 s. The jitter keeps calls that failed together from returning together. */
export function backOffMs(failures: number, jitter: number): number {
  return Math.min(2000, 25 * 2 ** failures) * (0.5 + jitter / 2);
}
