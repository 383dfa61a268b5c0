import type { Chunk } from "../../../shared/contract/chunks.js";
import { sizeOf } from "../../../shared/contract/chunks.js";

/** Timeouts never bring the limit below this. */
const MIN_LIMIT = 8;
/** A chunk that is split to fit is aimed at this share of the time limit. */
const AIMED_SHARE = 1 / 4;
const MAX_PIECES = 1024;

/**
 * Keeps down what timeouts cost, since each is billed in full. Every timeout halves the number of attempts that may run
 * at once, and solved work raises it again. So code that loops on every chunk is tracked down by a few solvers, and not
 * by hundreds. For a job that is only slow, the limiter learns the pace, and has chunks split before they time out.
 */
export class TimeoutLimiter {
  #limit: number;
  #firstTimeoutAt: number | undefined;
  #solvedUnits = 0;
  #solvedMs = 0;

  /** `chunkLimitMs` is how long one chunk may take. */
  constructor(
    private readonly concurrency: number,
    private readonly chunkLimitMs: number,
    alreadyOverran: { chunks: number; now: number },
  ) {
    this.#limit = concurrency;
    // A new shift takes up the caution of the one before, or it would begin with another wave of timeouts.
    for (let chunk = 0; chunk < alreadyOverran.chunks; chunk++) this.onTimeout(alreadyOverran.now);
  }

  /** The limit on running attempts that began after the first timeout. */
  get limit(): number {
    return this.#limit;
  }

  /** Earlier attempts do not count towards the limit. They would hold up the search until they timed out too. */
  beganAfterFirstTimeout({ startedAt }: { startedAt: number }): boolean {
    return this.#firstTimeoutAt !== undefined && startedAt >= this.#firstTimeoutAt;
  }

  onTimeout(now: number): void {
    this.#firstTimeoutAt ??= now;
    this.#limit = Math.max(MIN_LIMIT, this.#limit / 2);
  }

  /** The limit rises by two for each timeout's worth of time that went into solved chunks. */
  onSolved(chunk: Chunk, durationMs: number): void {
    this.#limit = Math.min(this.concurrency, this.#limit + (2 * durationMs) / this.chunkLimitMs);
    this.#solvedUnits += sizeOf(chunk);
    this.#solvedMs += durationMs;
  }

  /** Into how many pieces to split a chunk so that, at the pace so far, none times out. It is 1 if the chunk fits. */
  piecesToFit(chunk: Chunk): number {
    // The time of a tiny chunk is mostly overhead, so the pace is believed only once it rests on real work.
    const knowsPace = this.#solvedMs >= this.chunkLimitMs / 2;
    if (this.#firstTimeoutAt === undefined || !knowsPace) return 1;
    const expectedMs = (sizeOf(chunk) * this.#solvedMs) / this.#solvedUnits;
    const shareOfLimit = expectedMs / this.chunkLimitMs;
    if (shareOfLimit <= 1) return 1;
    return Math.min(sizeOf(chunk), MAX_PIECES, Math.ceil(shareOfLimit / AIMED_SHARE));
  }
}
