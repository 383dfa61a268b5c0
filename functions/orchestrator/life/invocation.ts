import type { OrchestratorSettings, SolverSettings } from "../../../shared/aws/deployment.js";
import type { Invoke } from "../../../shared/jobs/invoke.js";
import { OUTAGE_LIMIT_MS } from "../../../shared/jobs/outage.js";
import { openStore, type Store } from "../../../shared/jobs/store.js";
import type { Services } from "../../services.js";

export interface TimeBudget {
  /** No chunk starts after this. */
  launchUntil: number;
  /** Calls still in flight are given up at this time. */
  stopAt: number;
  /** The bucket is waited for until this time, which leaves enough to hand over. */
  storeUntil: number;
}

/** All that one invocation of the orchestrator has to work with. */
export interface Invocation extends Services, TimeBudget {
  invoke: Invoke;
  settings: Omit<OrchestratorSettings, keyof SolverSettings>;
  /** This function, for handing over. */
  self: string;
  memoryMb: number;
}

export function timeBudget(now: number, remainingMs: number): TimeBudget {
  const reserveMs = Math.min(30_000, remainingMs / 4);
  const before = (reserves: number): number => now + remainingMs - reserves * reserveMs;
  return { launchUntil: before(2), stopAt: before(1), storeUntil: before(0.5) };
}

export function storeOf(invocation: Invocation, bucket = invocation.settings.bucket): Store {
  const { clock, random, storeUntil } = invocation;
  const giveUpAt = (since: number): number => Math.min(storeUntil, since + OUTAGE_LIMIT_MS);
  return openStore(invocation.bucket(bucket), { clock, random, giveUpAt });
}
