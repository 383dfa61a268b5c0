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

/** Waits, and ends early without an error if the signal aborts. */
export function sleep(clock: Clock, delayMs: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    if (signal?.aborted) return resolve();
    const wake = (): void => {
      cancel();
      signal?.removeEventListener("abort", wake);
      resolve();
    };
    const cancel = clock.after(delayMs, wake);
    signal?.addEventListener("abort", wake);
  });
}

/** Doubles from 50 ms up to 2 s. The jitter keeps calls that failed together from returning together. */
export function backOffMs(failures: number, jitter: number): number {
  return Math.min(2000, 25 * 2 ** failures) * (0.5 + jitter / 2);
}
