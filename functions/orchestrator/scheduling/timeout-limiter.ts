import type { Chunk } from "../../../shared/contract/chunks.js";
import { sizeOf } from "../../../shared/contract/chunks.js";

const MIN_WIDTH = 8;

/**
 * Keeps down what timeouts cost. Each halves the calls in flight, and solved work earns them back, so code that loops
 * everywhere is narrowed down by a few solvers. A job that is only slow shows its pace, and its chunks are cut to fit.
 */
export class TimeoutLimiter {
  #width: number;
  #since: number | undefined;
  #solvedUnits = 0;
  #solvedMs = 0;

  /** `limitMs` is how long a chunk may take. */
  constructor(
    private readonly cap: number,
    private readonly limitMs: number,
  ) {
    this.#width = cap;
  }

  /** Calls from before the first timeout do not count, or they would hold up the narrowing until they time out too. */
  hasRoom(flights: Iterable<{ startedAt: number }>): boolean {
    const since = this.#since;
    if (since === undefined || this.#width >= this.cap) return true;
    return [...flights].filter(({ startedAt }) => startedAt >= since).length + 1 <= this.#width;
  }

  timedOut(now: number): void {
    this.#since ??= now;
    this.#width = Math.max(MIN_WIDTH, this.#width / 2);
  }

  solved(chunk: Chunk, durationMs: number): void {
    this.#width = Math.min(this.cap, this.#width + (2 * durationMs) / this.limitMs);
    this.#solvedUnits += sizeOf(chunk);
    this.#solvedMs += durationMs;
  }

  /** Into how many pieces to cut a chunk that, at the pace so far, would time out. Otherwise 1. */
  waysToFit(chunk: Chunk): number {
    // Calls for tiny pieces show only their overhead, so the pace is believed once it rests on real work.
    if (this.#since === undefined || this.#solvedMs < this.limitMs / 2) return 1;
    const limits = (sizeOf(chunk) * this.#solvedMs) / this.#solvedUnits / this.limitMs;
    return limits > 1 ? Math.min(sizeOf(chunk), 1024, Math.ceil(4 * limits)) : 1;
  }
}
