import { backOffMs } from "../../../shared/clock.js";

/** Rounds in which every call was throttled, before the scheduler takes it that no solver can be had. */
const STARVED_ROUNDS = 5;
const PROBE_EVERY_MS = 1000;

/** How many calls may be in flight. It shrinks to what a throttling account lets through, and grows back to the cap. */
export class ThrottleLimiter {
  #size: number;
  #changedAt = 0;
  #pausedUntil = 0;
  #emptyRounds = 0;

  constructor(private readonly cap: number) {
    this.#size = cap;
  }

  get starved(): boolean {
    return this.#emptyRounds >= STARVED_ROUNDS;
  }

  hasRoom(inFlight: number, now: number): boolean {
    // Growing with time too means that one slow call cannot hold a narrow window shut.
    if (now - this.#changedAt >= PROBE_EVERY_MS) this.#resize(this.#size + 1, now);
    return now >= this.#pausedUntil && inFlight + 1 <= this.#size;
  }

  throttled(stillInFlight: number, now: number, jitter: number): void {
    this.#resize(Math.min(this.#size, stillInFlight), now);
    if (stillInFlight > 0) return;
    this.#emptyRounds++;
    if (!this.starved) this.#pausedUntil = now + backOffMs(this.#emptyRounds, jitter);
  }

  /** A solver took the call, whatever came of it. */
  admitted(now: number): void {
    this.#emptyRounds = 0;
    this.#resize(this.#size + Math.max(0.25, 1 / this.#size), now);
  }

  /** After a chunk solved without a solver, the next one tries for a solver once. */
  solvedHere(): void {
    this.#emptyRounds = STARVED_ROUNDS - 1;
  }

  #resize(size: number, now: number): void {
    this.#size = Math.min(this.cap, Math.max(1, size));
    this.#changedAt = now;
  }
}
