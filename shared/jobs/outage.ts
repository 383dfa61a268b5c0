/** How everything here waits for a service that is away. */
import { type Clock, sleep } from "../clock.js";
import { Outage, type Service } from "../errors.js";
import type { Random } from "../random.js";

/** Fifteen minutes, and time for a try after them. */
export const OUTAGE_LIMIT_MS = 15 * 60_000 + 20_000;
/** A solver that waits is billed, so it leaves a longer outage to the orchestrator, which waits once for them all. */
export const MAX_SOLVER_WAIT_MS = 20_000;
const MAX_PAUSE_MS = 8000;

export interface OngoingOutage {
  service: Service;
  since: number;
}

export interface RetryPolicy {
  clock: Clock;
  random: Random;
  /** Ends the waiting with its reason. */
  signal?: AbortSignal;
  /** Gets an outage at each failed try, and undefined when it is over. */
  onWait?(outage: Outage | undefined): void;
  /** When an outage that is met now really began, if someone has been waiting for it before. */
  beganAt?(): number | undefined;
  /** When to stop waiting for an outage that began at a time. Default: at the limit. */
  giveUpAt?(since: number): number;
}

/** From one try to the next. It grows with the outage, and the jitter keeps callers from returning together. */
export function pauseMs(outageMs: number, jitter: number): number {
  return Math.min(MAX_PAUSE_MS, (50 + outageMs) * (0.25 + jitter / 2));
}

export interface Wait {
  /** Resolves when the next try is due, or throws the `Outage` if there is to be none. */
  failed(cause: string): Promise<void>;
  succeeded(): void;
}

/** Paces the tries of one request, of which the first begins now. */
export function waitFor(service: Service, retryPolicy: RetryPolicy): Wait {
  const { clock, random, signal, onWait, giveUpAt = (since: number) => since + OUTAGE_LIMIT_MS } = retryPolicy;
  let triedAt = clock.now();
  let since: number | undefined;
  return {
    async failed(cause) {
      signal?.throwIfAborted();
      since ??= retryPolicy.beganAt?.() ?? clock.now();
      const outage = new Outage(service, since, cause);
      if (clock.now() >= giveUpAt(since)) throw outage;
      onWait?.(outage);
      const dueAt = Math.min(giveUpAt(since), triedAt + pauseMs(clock.now() - since, random()));
      await sleep(clock, Math.max(0, dueAt - clock.now()), signal);
      signal?.throwIfAborted();
      triedAt = clock.now();
    },
    succeeded() {
      if (since !== undefined) onWait?.(undefined);
      since = undefined;
    },
  };
}
