import type { Clock } from "../shared/clock.js";
import type { Bucket } from "../shared/jobs/bucket.js";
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
