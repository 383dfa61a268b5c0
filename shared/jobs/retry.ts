/** How requests are tried again during an outage of S3 or Lambda. The client and both functions all wait this way. */
import { type Clock, sleep } from "../clock.js";
import { Outage, type Service } from "../errors/errors.js";
import type { Random } from "../random.js";

/** The promised 15 minutes, and a little longer, so that one more try is made after an outage of exactly that length. */
export const OUTAGE_LIMIT_MS = 15 * 60_000 + 20_000;
/** A solver that waits is billed, so it leaves a longer outage to the orchestrator, which waits once for them all. */
export const MAX_SOLVER_WAIT_MS = 20_000;
const MAX_PAUSE_MS = 8000;

/** An outage that has not ended yet, as a job's record stores it. */
export interface OngoingOutage {
  service: Service;
  since: number;
}

/** How long a caller is willing to retry, and what it wants to be told meanwhile. */
export interface RetryPolicy {
  clock: Clock;
  random: Random;
  /** When it aborts, the retrying ends, and the request rejects with the signal's reason. */
  signal?: AbortSignal;
  /** Is called with the outage after each try that fails, and with undefined once a try has worked. */
  onOutage?(outage: Outage | undefined): void;
  /** If someone else was already waiting for the outage, this gives the time at which it began for them. */
  outageBeganAt?(): number | undefined;
  /** Gives the time at which to stop retrying in an outage that began at `since`. The default is the outage limit. */
  giveUpAt?(since: number): number;
  /** Waits after a request's first `SlowDown`, its second, and so on. Without it, those count as an outage. */
  slowDown?(refusals: number, cause: string): Promise<void>;
}

/**
 * The time from one try to the next. It grows with the length of the outage so far. `jitter` is a random number from 0
 * to 1, which keeps callers from all returning together.
 */
export function outagePauseMs(outageMs: number, jitter: number): number {
  return Math.min(MAX_PAUSE_MS, (50 + outageMs) * (0.25 + jitter / 2));
}

/** Paces the tries of one request. */
export interface Retrier {
  /** Call it after a try has failed. It resolves when the next try is due, or throws the `Outage` if time is up. */
  pauseAfter(cause: string): Promise<void>;
  /** The same after a try that the service has only asked to slow down. */
  slowDown(cause: string): Promise<void>;
  succeeded(): void;
}

/** Make one just before a request's first try. */
export function startRetrier(service: Service, policy: RetryPolicy): Retrier {
  const { clock, random, signal, onOutage, giveUpAt = (since: number) => since + OUTAGE_LIMIT_MS } = policy;
  let lastTryAt = clock.now();
  let outageSince: number | undefined;
  let slowDowns = 0;
  const retrier: Retrier = {
    slowDown: (cause) => policy.slowDown?.(++slowDowns, cause) ?? retrier.pauseAfter(cause),
    async pauseAfter(cause) {
      signal?.throwIfAborted();
      outageSince ??= policy.outageBeganAt?.() ?? clock.now();
      const outage = new Outage(service, outageSince, cause);
      if (clock.now() >= giveUpAt(outageSince)) throw outage;
      onOutage?.(outage);
      const pauseMs = outagePauseMs(clock.now() - outageSince, random());
      const nextTryAt = Math.min(giveUpAt(outageSince), lastTryAt + pauseMs);
      await sleep(clock, Math.max(0, nextTryAt - clock.now()), signal);
      signal?.throwIfAborted();
      lastTryAt = clock.now();
    },
    succeeded() {
      if (outageSince !== undefined) onOutage?.(undefined);
      outageSince = undefined;
    },
  };
  return retrier;
}
