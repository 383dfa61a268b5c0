import type { Clock } from "../../../shared/clock.js";
import type { Chunk } from "../../../shared/contract/chunks.js";
import type { Attempt } from "../../../shared/jobs/checkpoints.js";
import type { SettingNames } from "../../../shared/jobs/setting-names.js";
import type { Random } from "../../../shared/random.js";
import type { CircuitBreaker } from "./circuit-breaker.js";
import type { decideNextStep } from "./next-step.js";
import type { Reply } from "./reply.js";
import type { Split, Task } from "./tasks.js";

/** What a shift gives the scheduler. `T` is what a solved chunk yields. */
export interface Work<T> {
  tasks: readonly Task[];
  /** The most attempts that may run at once, duplicates included. */
  concurrency: number;
  solverTimeoutMs: number;
  settingNames?: SettingNames;
  /** How long a whole shift has for its attempts. A chunk can take no longer, whatever the solver's timeout. */
  shiftMs: number;
  /** No attempt starts after this time. */
  startAttemptsUntil: number;
  /** Attempts that are still running at this time are given up. */
  awaitAttemptsUntil: number;
  /** When it aborts, the scheduler gives up all attempts at its next update. */
  signal: AbortSignal;
  clock: Clock;
  random: Random;
  breaker: CircuitBreaker;
  maxCostUsd?: number;
  /** The estimated cost of the run so far, given the attempts that are running. */
  costUsd(running: RunningTotals): number;
  /** What S3 charges for retrieving the bytes of a chunk once. */
  feeUsd(chunk: Chunk): number;
  leaseHeldUntil(): number;
  split: Split;
  /** Names the file that keeps a chunk from being split, and the reason. */
  describeWholeFile?(chunk: Chunk): string | undefined;
  /** How an error message names a chunk. */
  nameOf(chunk: Chunk): string;
  /** If true, a slow attempt gets no duplicate, and one attempt's fatal error waits for the replies of the others. */
  hasSideEffects?: boolean;
  /** Whether no more attempts may start. */
  isStopped?(): boolean;
  /** A limit of the stage's own on when attempts start. `chunks` is how many it has use for. */
  pace?: { readonly chunks: number; nextStartAt(now: number): number };
  /** A stage with rules of its own has this in place of `decideNextStep`. */
  decide?: typeof decideNextStep<T>;

  solveOnSolver(chunk: Chunk, signal: AbortSignal, task: Task): Promise<Reply<T>>;
  /** Solves a chunk in this thread. It is used only when the account has no room for a solver. */
  solveWithoutSolver(chunk: Chunk, task: Task): Promise<Reply<T>>;

  /** Is called exactly once for each chunk that is solved. */
  onSolved(value: T): void;
  /** Is called when a chunk has been replaced by this many pieces. */
  onSplit(pieces: number): void;
  /** Is called when an attempt has ended, in whatever way. */
  onAttempt(attempt: Attempt, task: Task): void;
}

/** How many attempts are running, for how long they have run in all, and what S3 charges for their bytes. */
export interface RunningTotals {
  count: number;
  elapsedMs: number;
  feeUsd: number;
}
