import type { Clock } from "../shared/clock.js";
import type { Bucket } from "../shared/jobs/bucket.js";
import { MAX_SOLVER_WAIT_MS } from "../shared/jobs/outage.js";
import { openStore, SILENCE_MS, type Store } from "../shared/jobs/store.js";
import type { Random } from "../shared/random.js";
import type { Deployed } from "./deployed.js";
import type { Telemetry } from "./telemetry.js";

/** The world as a function sees it. A handler passes in AWS, and the simulation its own. */
export interface Services {
  bucket(name: string): Bucket;
  clock: Clock;
  random: Random;
  telemetry: Telemetry;
  deployed: Deployed;
}

/** For work on one chunk. OngoingOutage must leave time for that work, or the chunk would be blamed for the timeout. */
export function chunkStore({ bucket, clock, random }: Services, name: string, limitMs: number): Store {
  const giveUpAt = (since: number): number => since + Math.min(MAX_SOLVER_WAIT_MS, limitMs / 16);
  return openStore(bucket(name), { clock, random, giveUpAt }, Math.min(SILENCE_MS, Math.max(1000, limitMs / 8)));
}
