import type { Clock } from "../shared/clock.js";
import type { Program } from "../shared/contract/program.js";
import type { Bucket } from "../shared/jobs/bucket.js";
import type { InvokeRequest, Outcome } from "../shared/jobs/invoke.js";
import type { RetryPolicy } from "../shared/jobs/retry.js";
import type { Store, UploadInParts } from "../shared/jobs/store.js";
import type { UserModule } from "../shared/modules/load.js";
import type { Random } from "../shared/random.js";
import type { Progress } from "./public-types.js";

export type BackendType =
  /** A stack that is deployed on AWS. */
  | "stack"
  /** A `gridfan serve`, which stays up after this client has gone. */
  | "serve"
  /** A local runtime that this client has started, and which ends when the client is closed. */
  | "own runtime"
  /** The local runtime of another command that has the data folder open. It ends when that command does. */
  | "borrowed runtime";

/** The way to one pipeline. `connect.ts` makes it from the AWS SDK, and the simulation makes its own. */
export interface Backend {
  type: BackendType;
  /** The bucket with that name, or without a name the pipeline's own. */
  bucket(name?: string): Bucket;
  invokeOrchestrator(request: Omit<InvokeRequest, "name">): Promise<Outcome<string>>;
  /** Tries once to read the orchestrator's environment variables. It gives undefined if that is worth another try. */
  readEnvironment(signal: AbortSignal): Promise<Record<string, string> | undefined>;
  uploadInParts: UploadInParts;
  clock: Clock;
  random: Random;
  /** Shortens the wait for an outage, where the usual 15 minutes would make no sense. */
  giveUpAt?: RetryPolicy["giveUpAt"];
  /** The programs whose code this process has. A stack or a `serve` may have others. */
  programs: readonly Program[];
  /** The user's modules that some of those come from. */
  modules?: readonly UserModule[];
  /** Gives one of them as its files are now. A command needs none, since it has only just loaded its module. */
  recompile?(module: UserModule): Promise<UserModule>;
  /** The bucket for sent code, by its name. A request that it denies fails as `AccessDenied`. */
  codeBucket(name: string): Bucket;
  /** The digest of this process's release of gridfan. */
  release(): string;
  close(): Promise<void>;
}

/** What one call of a client's method works with. It also serves as the retry policy for that call's requests. */
export interface CallContext extends Backend, Pick<RetryPolicy, "onOutage"> {
  /** The pipeline's own bucket. */
  store: Store;
  /** Aborts when the caller's own signal does, or when the client is closed. */
  signal: AbortSignal;
  /** Tells the caller's `onProgress`. */
  report(progress: Progress): void;
}
