import type { Clock } from "../shared/clock.js";
import type { Bucket } from "../shared/jobs/bucket.js";
import type { RetryPolicy } from "../shared/jobs/retry.js";
import { MAX_SOLVER_WAIT_MS } from "../shared/jobs/retry.js";
import { IDLE_TIMEOUT_MS, openStore, type Store, type Timeouts, type UploadInParts } from "../shared/jobs/store.js";
import type { Random } from "../shared/random.js";
import type { DeployedCode } from "./deployed.js";
import type { Printing } from "./printing.js";
import type { Children } from "./sent/children.js";
import type { Telemetry } from "./telemetry.js";

/** All that a function needs from outside. Its handler passes in the real things, and the simulation passes in fakes. */
export interface Services {
  bucket(name: string): Bucket;
  uploadInParts: UploadInParts;
  clock: Clock;
  random: Random;
  telemetry: Telemetry;
  deployed: DeployedCode;
  /** It is missing unless the function accepts code, and in the child process that runs such code. */
  children?: Children;
  /** It is missing if the process has no code of a user's. */
  printing?: Printing;
  /** How many files a batch's items may fetch at once, and how many they may store. */
  filesAtOnce: number;
}

/** How much of a chunk's time may go on waiting out an outage, on one silent request, and on all silent requests. */
const OUTAGE_SHARE = 1 / 16;
const IDLE_SHARE = 1 / 8;
const SILENCE_SHARE = 1 / 4;
const MIN_IDLE_TIMEOUT_MS = 1000;
/** A function's link to S3 is reported to be some forty times as fast as this. */
const SLOWEST_BYTES_PER_MS = 2000;

/**
 * Returns the way to open stores for the work on one chunk, which must be done within `limitMs`. They give up early in
 * an outage. If they waited until the solver timed out, the chunk would be blamed for being too slow.
 */
export function storesForChunk(
  { bucket, clock, random }: Services,
  limitMs: number,
  slowDown?: RetryPolicy["slowDown"],
): (bucket: string) => Store {
  let silentMs = 0;
  const giveUpAt = (since: number): number =>
    silentMs < limitMs * SILENCE_SHARE ? since + Math.min(MAX_SOLVER_WAIT_MS, limitMs * OUTAGE_SHARE) : since;
  const timeouts: Timeouts = {
    idleMs: Math.min(IDLE_TIMEOUT_MS, Math.max(MIN_IDLE_TIMEOUT_MS, limitMs * IDLE_SHARE)),
    slowestBytesPerMs: SLOWEST_BYTES_PER_MS,
    onSilence(lostMs) {
      silentMs += lostMs;
    },
  };
  return (name) => openStore(bucket(name), { clock, random, giveUpAt, slowDown }, timeouts);
}
