import { backOffMs } from "../../../shared/clock.js";

/** After this many throttles in a row with nothing else running, the job takes it that no solver can be had. */
const THROTTLES_UNTIL_STARVED = 5;
const GROW_EVERY_MS = 1000;
const MIN_GROWTH = 0.25;

/**
 * Limits how many attempts run at once. The limit starts at the job's concurrency, drops at a throttle to the number
 * that Lambda has let through, and then grows back a little at a time.
 */
export class ThrottleLimiter {
  #limit: number;
  #changedAt: number;
  #pausedUntil: number;
  /** Throttles in a row that came while no other attempt of this job was running. */
  #throttlesWhileIdle = 0;

  constructor(
    private readonly concurrency: number,
    now: number,
  ) {
    this.#limit = concurrency;
    this.#changedAt = now;
    this.#pausedUntil = now;
  }

  /** Whether the account seems to have no room for even one solver, so that the orchestrator should solve a chunk. */
  get isStarved(): boolean {
    return this.#throttlesWhileIdle >= THROTTLES_UNTIL_STARVED;
  }

  /** How many attempts may run now. During the back-off after a throttle, none may. */
  limitAt(now: number): number {
    return now < this.#pausedUntil ? 0 : this.#limit;
  }

  /** The limit grows with time too. Otherwise one slow attempt could hold it at 1 for as long as it runs. */
  growWithTime(now: number): void {
    if (now - this.#changedAt >= GROW_EVERY_MS) this.#setLimit(this.#limit + 1, now);
  }

  onThrottled(stillRunning: number, now: number, jitter: number): void {
    this.#setLimit(Math.min(this.#limit, stillRunning), now);
    if (stillRunning > 0) return;
    this.#throttlesWhileIdle++;
    if (!this.isStarved) this.#pausedUntil = now + backOffMs(this.#throttlesWhileIdle, jitter);
  }

  /** Lambda has run a solver, whatever came of that. */
  onAdmitted(now: number): void {
    this.#throttlesWhileIdle = 0;
    this.#setLimit(this.#limit + Math.max(MIN_GROWTH, 1 / this.#limit), now);
  }

  /** After each attempt that the orchestrator has made itself, it tries once for a solver before it makes another. */
  onTriedWithoutSolver(): void {
    this.#throttlesWhileIdle = THROTTLES_UNTIL_STARVED - 1;
  }

  #setLimit(limit: number, now: number): void {
    this.#limit = Math.min(this.concurrency, Math.max(1, limit));
    this.#changedAt = now;
  }
}
