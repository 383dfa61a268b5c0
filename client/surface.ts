/** The types of "gridfan/client". Every name here is a promise to keep. */
import type { GivenOptions } from "../shared/contract/program.js";
import type { Result as ResultObject, Stats } from "../shared/contract/result.js";
import type { Failure, Service } from "../shared/errors.js";
import type * as builtIns from "../shared/puzzles/index.js";

/** Give one of `stack`, `endpoint` and `dataDir`, or none for a runtime of the client's own that leaves no files. */
export interface Target {
  /** The name of a deployed stack. */
  stack?: string;
  /** The AWS profile and region of that stack. */
  profile?: string;
  region?: string;
  /** The URL of a running `gridfan serve`. */
  endpoint?: string;
  /** The folder in which the client's own runtime keeps its bucket. If a `serve` has it open, the client uses that. */
  dataDir?: string;
  /** Paths of modules for the client's own runtime. */
  puzzles?: readonly string[];
}

/** Text or bytes, a file or folder, or what is in S3 already. A folder or a prefix needs a scan. */
export type Input =
  string | Uint8Array | { path: string } | { key: string; bucket?: string } | { prefix: string; bucket?: string };

export interface Progress {
  phase: "upload" | "job";
  done: number;
  /** Of a job, 0 until it is planned. */
  size: number;
  /** For an upload and for a scan. A puzzle has units of its own. */
  unit?: "bytes";
  stats?: Stats;
  /** The service whose outage holds things up. */
  waitingFor?: Service;
}

export interface Watching {
  onProgress?(progress: Progress): void;
  /** Stops this call, which then rejects with the signal's reason. It does not stop a job. */
  signal?: AbortSignal;
}

export interface StartSettings<Puzzle> extends Watching {
  /** A name, or the puzzle itself, which gives the answer its type. The code that runs is the target's. */
  puzzle?: Puzzle;
  options?: GivenOptions;
  chunks?: number;
  concurrency?: number;
  /** The job fails as `CostLimit` once its estimate reaches this many dollars. */
  maxCostUsd?: number;
}

export type Result<Answer = unknown> = Omit<ResultObject, "status" | "answer" | "error"> &
  (
    | { status: "succeeded"; answer: Answer; error?: undefined }
    | { status: "failed"; answer?: undefined; error: Failure }
    | { status: "cancelled" | "running"; answer?: undefined; error?: undefined }
  );

export type Status<Answer = unknown> = Result<Answer> & {
  progress: Pick<Progress, "done" | "size" | "unit">;
  /** In ISO 8601. */
  startedAt: string;
  waitingFor?: Service;
  /** The job is running, and no orchestrator is at work on it. Waiting for it or starting it again resumes it. */
  stalled?: true;
};

export interface Job<Answer = unknown> {
  readonly id: string;
  /** Resolves when the job has ended, in whatever way. Rejects only if it cannot find out. */
  wait(watching?: Watching): Promise<Result<Answer>>;
  status(): Promise<Status<Answer>>;
  /** Resolves with the job as it then is: cancelled, or as it had ended before. */
  cancel(): Promise<Result<Answer>>;
}

type BuiltIns = typeof builtIns;

export type AnswerOf<Puzzle> = Puzzle extends keyof BuiltIns
  ? ReturnType<BuiltIns[Puzzle]["reduce"]>
  : Puzzle extends { reduce(...args: never[]): infer Answer }
    ? Answer
    : Puzzle extends { finish?(...args: never[]): infer Answer; merge: unknown }
      ? Awaited<Answer>
      : unknown;

export interface Client {
  /** Resolves once the job has its id. On a stack or a `serve`, it then goes on without the caller. */
  start<const Puzzle extends string | { readonly name: string } = "guard">(
    input: Input,
    settings?: StartSettings<Puzzle>,
  ): Promise<Job<AnswerOf<Puzzle>>>;
  /** Joins a job by its id, or by any start of it that no other job has. */
  job<Answer = unknown>(id: string): Job<Answer>;
  /** Newest first. An answer too large for a reply is left out; `job(id).status()` has it. */
  jobs(): Promise<Status[]>;
  /** Ends the calls under way and a runtime of the client's own, so that the process can exit. */
  close(): Promise<void>;
}
