import type { Clock } from "../shared/clock.js";
import type { Bucket } from "../shared/jobs/bucket.js";
import type { Call, Outcome } from "../shared/jobs/invoke.js";
import type { RetryPolicy } from "../shared/jobs/outage.js";
import type { LargeUpload, Store } from "../shared/jobs/store.js";
import type { Program } from "../shared/kinds/catalog.js";
import type { Random } from "../shared/random.js";

/** The way to one pipeline. `connect.ts` makes it of AWS or the local runtime, and the simulation of its own. */
export interface Backend {
  /** Without a name, the pipeline's own. */
  bucket(name?: string): Bucket;
  /** Calls the orchestrator. */
  invoke(call: Omit<Call, "name">): Promise<Outcome<string>>;
  uploadInParts(store: Store, upload: LargeUpload): Promise<void>;
  clock: Clock;
  random: Random;
  /** "own" is a runtime that ends with the backend, and "borrowed" one that ends with another command. */
  target: "stack" | "serve" | "own" | "borrowed";
  giveUpAt?: RetryPolicy["giveUpAt"];
  /** The puzzles whose code is at hand. A stack or a `serve` may have others. */
  puzzles: readonly Program[];
  close(): Promise<void>;
}

/** A link as one call of the client uses it: with that call's signal, and its wish to hear of outages. */
export interface CallContext extends Backend, Pick<RetryPolicy, "onWait"> {
  store: Store;
  signal: AbortSignal;
}
