import { JobError, type Service } from "../../../shared/errors.js";
import { MAX_SOLVER_WAIT_MS, type OngoingOutage, OUTAGE_LIMIT_MS, pauseMs } from "../../../shared/jobs/outage.js";

/** A call that has lasted twice as long as a refusal, and this much more, has been taken. */
const TAKEN_MARGIN_MS = 1000;

/** While a service is away, lets one call through now and then, to find out whether it is back. */
export class CircuitBreaker {
  #waiting: OngoingOutage | undefined;
  #refusalMs = MAX_SOLVER_WAIT_MS;
  /** When the first call after the latest refusal began. */
  #hopefulSince: number | undefined;
  #lastCallAt = 0;
  #pauseMs = 0;

  /** `waiting` is the outage that the shift before ended in. */
  constructor(waiting?: OngoingOutage) {
    this.#waiting = waiting;
  }

  get waiting(): OngoingOutage | undefined {
    return this.#waiting;
  }

  /** When the next call may begin. */
  dueAt(now: number): number {
    const taken = now - (this.#hopefulSince ?? now) > 2 * this.#refusalMs + TAKEN_MARGIN_MS;
    return this.#waiting && !taken ? this.#lastCallAt + this.#pauseMs : 0;
  }

  called(now: number, jitter: number): void {
    this.#lastCallAt = now;
    this.#hopefulSince ??= now;
    if (this.#waiting) this.#pauseMs = pauseMs(now - this.#waiting.since, jitter);
  }

  /** Fails the job once the outage has lasted too long. */
  refused({ service, cause }: { service: Service; cause: string }, startedAt: number, now: number): void {
    if (!this.#waiting) this.#pauseMs = now - this.#lastCallAt + pauseMs(0, 0);
    const since = this.#waiting?.since ?? now;
    this.#waiting = { service, since };
    this.#refusalMs = now - startedAt;
    this.#hopefulSince = undefined;
    if (now - since < OUTAGE_LIMIT_MS) return;
    const message = `${service} has been unavailable for 15 minutes (${cause}); run the job again to resume it`;
    throw new JobError({ code: "Unavailable", message });
  }

  /** A solver answered. A call from before the outage says nothing about its end. */
  answered(startedAt: number): void {
    if (this.#waiting && startedAt >= this.#waiting.since) this.#waiting = undefined;
  }

  /** That shows Lambda to be back. Of S3 it shows nothing, so another call need not wait its turn. */
  throttled(startedAt: number): void {
    if (this.#waiting?.service === "Lambda") this.answered(startedAt);
    this.#pauseMs = 0;
  }
}
