import type { OrchestratorSettings, SolverSettings } from "../../../shared/aws/deployment.js";
import type { Invoke } from "../../../shared/jobs/invoke.js";
import { OUTAGE_LIMIT_MS } from "../../../shared/jobs/outage.js";
import { openStore, type Store } from "../../../shared/jobs/store.js";
import type { TimeLimit } from "../../../shared/modules/time-limit.js";
import type { Services } from "../../services.js";

/** Even after an outage has passed its limit, one blip does not cost an event its try. */
const MIN_WAIT_MS = 20_000;

export interface TimeBudget {
  /** No chunk starts after this. */
  launchUntil: number;
  /** Calls still in flight are given up at this time. */
  stopAt: number;
  /** The bucket is waited for until this time, which leaves enough to hand over. */
  storeUntil: number;
  handOverUntil: number;
  /** From the start to `stopAt`. */
  shiftMs: number;
}

/** All that one invocation of the orchestrator has to work with. */
export interface Invocation extends Services, TimeBudget {
  invoke: Invoke;
  settings: Omit<OrchestratorSettings, keyof SolverSettings>;
  /** This function, for handing over. */
  self: string;
  memoryMb: number;
  timeLimit: TimeLimit;
  /** Since when S3 has been away, by the word of the invocation before. */
  waitingSince?: number;
}

export function timeBudget(now: number, remainingMs: number): TimeBudget {
  const reserveMs = Math.min(30_000, remainingMs / 4);
  const before = (reserves: number): number => now + remainingMs - reserves * reserveMs;
  return {
    launchUntil: before(2),
    stopAt: before(1),
    storeUntil: before(0.5),
    handOverUntil: before(0.1),
    shiftMs: before(1) - now,
  };
}

export function storeOf(invocation: Invocation, bucket = invocation.settings.bucket): Store {
  const { clock, random, storeUntil, stopAt, shiftMs, waitingSince } = invocation;
  const store: Store = openStore(invocation.bucket(bucket), {
    clock,
    random,
    // That outage is over once a write has worked.
    beganAt: () => (store.requests.writes === 0 ? waitingSince : undefined),
    giveUpAt: (since) => Math.min(storeUntil, Math.max(since + OUTAGE_LIMIT_MS, stopAt - shiftMs + MIN_WAIT_MS)),
  });
  return store;
}
