import type { Service } from "../../../shared/errors.js";
import { JobError } from "../../../shared/errors.js";
import type { OngoingOutage } from "../../../shared/jobs/retry.js";
import { MAX_SOLVER_WAIT_MS, OUTAGE_LIMIT_MS, outagePauseMs } from "../../../shared/jobs/retry.js";

const ACCEPTED_MARGIN_MS = 1000;

/**
 * During an outage, lets through one attempt now and then to find out whether the service is back. The pause between
 * those attempts grows with the outage. The first reply from a solver ends it.
 */
export class CircuitBreaker {
  #outage: OngoingOutage | undefined;
  #lastAttemptAt = 0;
  /** The time from the last attempt to the next. */
  #pauseMs = 0;
  /** How long the latest refusal took to arrive. Until there is one, the longest that a solver waits for S3. */
  #refusalMs = MAX_SOLVER_WAIT_MS;
  /** When the first attempt after the latest refusal began. */
  #unrefusedSince: number | undefined;

  /** `outage` is the one in which the previous shift ended. */
  constructor(outage?: OngoingOutage) {
    this.#outage = outage;
  }

  get outage(): OngoingOutage | undefined {
    return this.#outage;
  }

  /** The time from which the next attempt may start. It is `now` if the breaker holds nothing back. */
  nextTryAt(now: number): number {
    if (!this.#outage || this.#seemsOver(now)) return now;
    return this.#lastAttemptAt + this.#pauseMs;
  }

  onAttemptStarted(now: number, jitter: number): void {
    this.#lastAttemptAt = now;
    this.#unrefusedSince ??= now;
    if (this.#outage) this.#pauseMs = outagePauseMs(now - this.#outage.since, jitter);
  }

  /** Throws once the outage has lasted too long, which fails the job. */
  onUnavailable({ service, cause }: { service: Service; cause: string }, startedAt: number, now: number): void {
    // The first pause of an outage counts from now, and not from an attempt that may have begun minutes ago.
    if (!this.#outage) this.#pauseMs = now - this.#lastAttemptAt + outagePauseMs(0, 0);
    const since = this.#outage?.since ?? now;
    this.#outage = { service, since };
    this.#refusalMs = now - startedAt;
    this.#unrefusedSince = undefined;
    if (now - since < OUTAGE_LIMIT_MS) return;
    const message = `${service} has been unavailable for 15 minutes (${cause}); run the job again to resume it`;
    throw new JobError({ code: "Unavailable", message });
  }

  /** An attempt has run. That ends the outage, unless the attempt had begun before it. */
  onAnswered(startedAt: number): void {
    if (this.#outage && startedAt >= this.#outage.since) this.#outage = undefined;
  }

  /** A throttle shows that Lambda is back. It shows nothing about S3, so the next attempt may try that at once. */
  onThrottled(startedAt: number): void {
    if (this.#outage?.service === "Lambda") this.onAnswered(startedAt);
    this.#pauseMs = 0;
  }

  /**
   * A chunk may take minutes, and the others should not wait that long for its reply. So an attempt that has run for
   * well over twice as long as a refusal takes is assumed to have got through.
   */
  #seemsOver(now: number): boolean {
    if (this.#unrefusedSince === undefined) return false;
    return now - this.#unrefusedSince > 2 * this.#refusalMs + ACCEPTED_MARGIN_MS;
  }
}
