import type { Clock } from "../shared/clock.js";
import type { Bucket } from "../shared/jobs/bucket.js";
import { MAX_SOLVER_WAIT_MS } from "../shared/jobs/retry.js";
import { IDLE_TIMEOUT_MS, openStore, type Store } from "../shared/jobs/store.js";
import type { Random } from "../shared/random.js";
import type { DeployedCode } from "./deployed.js";
import type { Telemetry } from "./telemetry.js";

/** All that a function needs from outside. Its handler passes in the real things, and the simulation passes in fakes. */
export interface Services {
  bucket(name: string): Bucket;
  clock: Clock;
  random: Random;
  telemetry: Telemetry;
  deployed: DeployedCode;
}

/** How much of a chunk's time may go on waiting out an outage, and on waiting for one silent request. */
const OUTAGE_SHARE = 1 / 16;
const IDLE_SHARE = 1 / 8;
const MIN_IDLE_TIMEOUT_MS = 1000;

/**
 * A store for the work on one chunk, which must be done within `limitMs`. It gives up early in an outage. If it waited
 * until the solver timed out, the chunk would be blamed for being too slow.
 */
export function storeForChunk({ bucket, clock, random }: Services, name: string, limitMs: number): Store {
  const giveUpAt = (since: number): number => since + Math.min(MAX_SOLVER_WAIT_MS, limitMs * OUTAGE_SHARE);
  const idleTimeoutMs = Math.min(IDLE_TIMEOUT_MS, Math.max(MIN_IDLE_TIMEOUT_MS, limitMs * IDLE_SHARE));
  return openStore(bucket(name), { clock, random, giveUpAt }, idleTimeoutMs);
}
