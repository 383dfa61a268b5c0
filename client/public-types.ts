/** The types of "gridfan/client". All of them are public, and must keep working in later releases. */

import type { ItemFailure, ItemProgress } from "../shared/contract/items.js";
import type { LogLine } from "../shared/contract/log-line.js";
import type { AnswerOfProgram, GivenOptions, RecordOfProgram } from "../shared/contract/program.js";
import type { Result as ResultObject, Stats } from "../shared/contract/result.js";
import type { Failure, Service } from "../shared/errors/errors.js";
import type * as builtIns from "../shared/puzzles/index.js";

/**
 * Where jobs run. Give one of `stack`, `endpoint` and `dataDir`. With none of them, the client starts a local runtime
 * that leaves no files behind.
 */
export interface Target {
  /** The name of a deployed stack. */
  stack?: string;
  /** The AWS profile with which to reach that stack. The default is that of your usual AWS settings. */
  profile?: string;
  /** The region of that stack. The default is that of your usual AWS settings. */
  region?: string;
  /** The URL of a running `gridfan serve`. */
  endpoint?: string;
  /** The folder in which the client's own runtime keeps its bucket. If a `serve` has it open, the client uses that. */
  dataDir?: string;
  /**
   * The paths of your own puzzles, scans and batches. The client's own runtime loads them. At a stack or a `serve`,
   * `start` sends the module as it is then, if it may. Otherwise it rejects if that has other code under the same name.
   */
  programs?: readonly string[];
  /** The older name of `programs`. */
  puzzles?: readonly string[];
}

/**
 * Text or bytes, files or folders on this machine, or what is in S3 already. A path or a key that names nothing may be
 * a glob. Anything but a single file needs a scan or a batch. An array holds the items of a "jsonl" batch.
 */
export type Input =
  | string
  | Uint8Array
  | readonly unknown[]
  | { path: string }
  | { paths: readonly string[] }
  | { key: string; bucket?: string }
  | { prefix: string; bucket?: string };

/** How far an upload or a job has got. */
export interface Progress {
  /** Whether the input is still being uploaded, or the job is running. */
  phase: "upload" | "job";
  /** How many of the `size` units are done. */
  done: number;
  /** How many units there are. For a job it is 0 until the job has been planned. */
  size: number;
  /** It is "bytes" for an upload, a scan and a batch of records. Other jobs have units of their own. */
  unit?: "bytes";
  /** How a batch's items stand. It is there once they have been found. */
  items?: ItemProgress;
  /** A batch's input is being read to find its items, and none has started. */
  findingItems?: true;
  /** A batch starts no call until this time, in ISO 8601, because its code has thrown `RetryAfter`. */
  waitingUntil?: string;
  /** The job's stats so far. */
  stats?: Stats;
  /** The service whose outage holds things up. */
  waitingFor?: Service;
  /** While a prefix is being listed, how many files have been found so far. */
  filesListed?: number;
  /** All chunks are solved, and the answer is being made from their partial results. */
  reducing?: true;
}

/** The settings of any call that may take a while. */
export interface WaitSettings {
  /** Is called whenever the progress has changed. */
  onProgress?(progress: Progress): void;
  /** Stops this call, which then rejects with the signal's reason. It does not stop the job. */
  signal?: AbortSignal;
}

/** The settings of `client.start`. To keep the answer's type, name the program's, as in `StartSettings<"guard">`. */
export interface StartSettings<Named = string> extends WaitSettings {
  /**
   * The name of a puzzle, a scan or a batch, or the imported thing itself, which gives the answer its type. Either way, the
   * code that runs is that of `programs`, or else the target's. The default is "guard".
   */
  program?: Named;
  /** The older name of `program`. */
  puzzle?: Named;
  /** The values of the program's options. */
  options?: GivenOptions;
  /** Any text. It is part of the job's id, so a new label runs a finished job afresh, and the same label resumes it. */
  label?: string;
  /**
   * The name of a batch's output, or the id of a job whose output it is to go on with. Only the items that the output
   * does not have yet are called, whatever the code, the options and the label.
   */
  into?: string;
  /** A batch calls only the first so many items that are not done. */
  limit?: number;
  /** Globs that choose files. If there are any, only files that match one are read. */
  include?: readonly string[];
  /** Globs of files to leave out. They win over `include`. */
  exclude?: readonly string[];
  /** Into how many chunks to split the job. By default the program decides. */
  chunks?: number;
  /** How many solvers may work on the job at once. By default the target decides. */
  concurrency?: number;
  /** The job fails as `CostLimit` once its estimated cost reaches this many dollars. */
  maxCostUsd?: number;
}

/** How a job ended, or how it stands. Once you have checked its `status`, it has an `answer` or an `error`. */
export type Result<Answer = unknown> = Omit<ResultObject, "status" | "answer" | "error" | "program"> & {
  /** The program's name. It is always there, and is optional only so that older code which builds a result compiles. */
  program?: string;
} & (
    | { status: "succeeded"; answer: Answer; error?: undefined }
    | { status: "failed"; answer?: undefined; error: Failure }
    | { status: "cancelled" | "running"; answer?: undefined; error?: undefined }
  );

/** A job's result so far, and how far it has got. */
export type Status<Answer = unknown> = Result<Answer> & {
  /** How many of the job's units are done. */
  progress: Pick<Progress, "done" | "size" | "unit" | "items">;
  /** A batch's input is being read to find its items, and none has started. */
  findingItems?: true;
  /** A batch starts no call until this time, in ISO 8601, because its code has thrown `RetryAfter`. */
  waitingUntil?: string;
  /** When the job began, in ISO 8601. */
  startedAt: string;
  /** The service whose outage holds the job up. */
  waitingFor?: Service;
  /** All chunks are solved, and the answer is being made from their partial results. */
  reducing?: true;
  /** The job is running, and no orchestrator is at work on it. Waiting for it or starting it again resumes it. */
  stalled?: true;
};

/** A handle on a job, which may be running or may have ended. */
export interface Job<Answer = unknown, Record = unknown> {
  /** Any process can get the job by this id, with `client.job(id)` or `gridfan status`. */
  readonly id: string;
  /** Resolves when the job has ended, also if it failed or was cancelled. It rejects only if it cannot find out. */
  wait(settings?: WaitSettings): Promise<Result<Answer>>;
  /** Resolves with how the job stands now. */
  status(): Promise<Status<Answer>>;
  /** Gives what the job's code has printed, and goes on until the job has ended, unless `follow` is false. */
  logs(settings?: { follow?: boolean; signal?: AbortSignal }): AsyncIterable<LogLine>;
  /** Stops the job. It resolves with the cancelled result, or with the one that the job had already ended with. */
  cancel(): Promise<Result<Answer>>;
  /**
   * Waits for a batch to end, and gives the records of its whole output, in the order of the input and of the jobs. If
   * it has not succeeded, they are those of the items that have, so check the status that `wait` gives.
   */
  records(): AsyncIterable<Record>;
  /** Waits for a batch to end, and gives the failed items of its whole output, in the same order. */
  failures(): AsyncIterable<ItemFailure>;
  /**
   * Waits for a batch to end, and writes its output into a folder, as `--out` does. It rejects if the folder holds
   * anything but this output, or more of that than there is now, unless `overwrite` is true.
   */
  download(dir: string, settings?: { overwrite?: boolean }): Promise<void>;
}

type BuiltIns = typeof builtIns;

/** The type of the answer for a built-in puzzle's name, or for an imported program. For other names it is unknown. */
export type AnswerOf<Named> = AnswerOfProgram<Named extends keyof BuiltIns ? BuiltIns[Named] : Named>;

/** A connection to one pipeline. `connect` makes it. */
export interface Client {
  /**
   * Uploads the input, unless it is in S3 already, and starts its job. It resolves once the job has its id. On a stack
   * or a `serve`, the job then goes on without the caller.
   */
  start<const Named extends string | { readonly name: string } = "guard">(
    input: Input,
    settings?: StartSettings<Named>,
  ): Promise<Job<AnswerOf<Named>, RecordOfProgram<Named>>>;
  /** Gets a job by its id, or by any beginning of its id that no other job has. */
  job<Answer = unknown, Record = unknown>(id: string): Job<Answer, Record>;
  /** Lists all jobs, newest first. An answer that is too large for a reply is left out, and `job(id).status()` has it. */
  jobs(): Promise<Status[]>;
  /** Ends the calls that are under way, and the client's own runtime if it has one, so that the process can exit. */
  close(): Promise<void>;
}
