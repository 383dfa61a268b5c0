import type { Service } from "../../../shared/errors/errors.js";
import { JobError } from "../../../shared/errors/errors.js";
import type { OngoingOutage } from "../../../shared/jobs/retry.js";
import { MAX_SOLVER_WAIT_MS, OUTAGE_LIMIT_MS, outagePauseMs } from "../../../shared/jobs/retry.js";

/**
 * In an outage, each attempt fails after about the same time. A probe that still runs after twice that time, plus this
 * margin, has probably got through.
 */
const GOT_THROUGH_MARGIN_MS = 1000;
const FIRST_PAUSE_MS = outagePauseMs(0, 0);

/** Keeps a job from hammering a service in an outage. It lets one probe through after each pause, and the pauses grow. */
export class CircuitBreaker {
  #lastAttemptAt = 0;
  /** The time from the last attempt to the next. */
  #pauseMs = 0;
  /** How long the latest attempt that met the outage took to fail. Until there is one, the longest that a solver waits for S3. */
  #timeToFailMs = MAX_SOLVER_WAIT_MS;
  /** When the first attempt after that failure began. */
  #probeStartedAt: number | undefined;

  /** `outage` is the one in which the previous shift ended. */
  constructor(public outage?: OngoingOutage) {}

  /** The time from which the next attempt may start. It is `now` if the breaker holds nothing back. */
  nextTryAt(now: number): number {
    // A chunk may take minutes, and the other chunks should not wait that long for the probe's reply.
    const probeRanMs = now - (this.#probeStartedAt ?? now);
    const seemsOver = probeRanMs > 2 * this.#timeToFailMs + GOT_THROUGH_MARGIN_MS;
    return !this.outage || seemsOver ? now : this.#lastAttemptAt + this.#pauseMs;
  }

  onAttemptStarted(now: number, jitter: number): void {
    this.#lastAttemptAt = now;
    this.#probeStartedAt ??= now;
    if (this.outage) this.#pauseMs = outagePauseMs(now - this.outage.since, jitter);
  }

  /** Throws once the outage has lasted too long, which fails the job. */
  onUnavailable({ service, cause }: { service: Service; cause: string }, startedAt: number, now: number): void {
    if (!this.outage) {
      // The first pause of an outage counts from now, and not from an attempt that may have begun minutes ago.
      this.#lastAttemptAt = now;
      this.#pauseMs = FIRST_PAUSE_MS;
    }
    const since = this.outage?.since ?? now;
    this.outage = { service, since };
    this.#timeToFailMs = now - startedAt;
    this.#probeStartedAt = undefined;
    if (now - since < OUTAGE_LIMIT_MS) return;
    const message = `${service} has been unavailable for 15 minutes (${cause}); run the job again to resume it`;
    throw new JobError({ code: "Unavailable", message });
  }

  /** An attempt has run. That ends the outage, unless the attempt had begun before it. */
  onAnswered(startedAt: number): void {
    if (this.outage && startedAt >= this.outage.since) this.outage = undefined;
  }

  /** A throttle shows that Lambda is back. It shows nothing about S3, so the next attempt may try that at once. */
  onThrottled(startedAt: number): void {
    if (this.outage?.service === "Lambda") this.onAnswered(startedAt);
    this.#pauseMs = 0;
  }
}
