/**
 * Keeps account of a shift. Its heartbeat runs once a second: it stores the chunks and attempts that have ended since
 * the last one as a checkpoint, and then renews the lease.
 */

import { backgroundClock, sleep } from "../../../shared/clock.js";
import { sizeOf } from "../../../shared/contract/chunks.js";
import type { Attempt, Solved } from "../../../shared/jobs/checkpoints.js";
import { type History, readHistory, writeCheckpoint } from "../../../shared/jobs/checkpoints.js";
import type { JobRecord } from "../../../shared/jobs/job-record.js";
import type { Variables } from "../../../shared/jobs/variables.js";
import type { Job } from "../admit/identify.js";
import type { Invocation } from "../invocation.js";
import { type Lease, leaseMsAfter } from "../own/lease.js";
import { CircuitBreaker } from "../scheduling/circuit-breaker.js";
import type { RunningTotals } from "../scheduling/work.js";
import { MAX_PARTS_BYTES, tooManyPartBytes } from "./parts-limit.js";
import { StatsCounter } from "./stats.js";

const HEARTBEAT_MS = 1000;

/** What the record says of a job's plan. It starts as the last shift left it. */
interface PlanSummary {
  /** How many units the job has. It is 0 until the job has been planned. */
  size: number;
  unit?: "bytes";
  /** Into how many chunks the job is split at first. */
  initialChunks?: number;
  /** How many chunks it has now. */
  currentChunks: number;
  warnings?: string[];
}

type HeartbeatState =
  | { name: "beating" }
  /** The job was cancelled, or another orchestrator has taken over the job or its log. */
  | { name: "lease lost" }
  | { name: "write failed"; error: unknown };

/** What keeps account of a batch's items. */
export interface ItemAccount {
  progress(): JobRecord["progress"];
  /** Whether an item has succeeded or failed in this shift. */
  readonly hasProgressed: boolean;
  /** Stores what has been added since the last call. Returns false if this shift may store no more. */
  save(): Promise<boolean>;
}

export class Journal {
  /** The record as this shift claimed it, which has the settings of the run. */
  readonly claimed: JobRecord;
  /** It is kept here because the record stores its outage for `status` and for the next shift. */
  readonly breaker: CircuitBreaker;
  /** The chunks that this shift and all earlier ones have solved. */
  solved: Solved[] = [];
  /** The variables with which earlier shifts have solved theirs. */
  solvedEarlierWith: Variables[] = [];
  /** The attempts that earlier shifts of this run have made. */
  earlierAttempts: Attempt[] = [];
  /** Whether a chunk has overrun in this shift. The job is then nearer to its end, even if nothing was solved. */
  sawOverrun = false;

  readonly #stats: StatsCounter;
  readonly #stopWork = new AbortController();
  readonly #stopHeartbeat = new AbortController();
  readonly #heartbeatEnded: Promise<void>;
  #plan: PlanSummary;
  #heartbeat: HeartbeatState = { name: "beating" };
  /** What has happened since the last checkpoint. */
  #unsaved: History = { solved: [], attempts: [] };
  /** The latest heartbeat, which may still be writing. */
  #lastBeat: Promise<void> = Promise.resolve();
  #isReducing = false;
  #items: ItemAccount | undefined;
  #checkpointCount = 0;
  #unitsSolvedEarlier: number;
  #unitsSolvedNow = 0;
  #partBytes = 0;

  constructor(
    private readonly invocation: Invocation,
    private readonly job: Job,
    private readonly lease: Lease,
  ) {
    const { progress, chunks: initialChunks, result, waiting } = lease.record;
    this.claimed = lease.record;
    this.breaker = new CircuitBreaker(waiting);
    this.#plan = { size: progress.size, unit: progress.unit, initialChunks, currentChunks: result.stats.chunks };
    this.#unitsSolvedEarlier = progress.done;
    this.#stats = new StatsCounter(invocation, lease.record, job.store.requests);
    this.#heartbeatEnded = this.#keepBeating();
  }

  /** Aborts when the shift must stop, because its lease is lost or its heartbeat cannot be written. */
  get signal(): AbortSignal {
    return this.#stopWork.signal;
  }

  get leaseHeldUntil(): number {
    return this.lease.heldUntil;
  }

  /** Whether this shift has solved a chunk, or has settled an item. */
  get hasProgressed(): boolean {
    return this.#unitsSolvedNow > 0 || this.#items?.hasProgressed === true;
  }

  /** The estimated cost of the run so far, with that of the attempts that are still running. */
  costUsd(running: RunningTotals): number {
    return this.#stats.costUsd(running);
  }

  /** Reads the checkpoints of earlier shifts. */
  async loadHistory(): Promise<void> {
    if (!this.lease.hasHistory) return;
    const { solved, solvedWith, attempts } = await readHistory(this.job.store, this.job.id, this.claimed);
    this.solvedEarlierWith = solvedWith;
    this.earlierAttempts = attempts;
    this.solved = solved;
    this.#unitsSolvedEarlier = solved.reduce((sum, chunk) => sum + sizeOf(chunk), 0);
    this.#countPartBytes(solved.reduce((sum, chunk) => sum + chunk.bytes, 0));
  }

  setPlan(plan: PlanSummary): void {
    this.#plan = plan;
  }

  get warnings(): string[] | undefined {
    return this.#plan.warnings;
  }

  setWarnings(warnings: string[]): void {
    this.#plan.warnings = warnings;
  }

  /** From now on the progress is that of a batch's items, and each heartbeat saves them too. */
  followItems(items: ItemAccount): void {
    this.#items = items;
  }

  addChunks(count: number): void {
    this.#plan.currentChunks += count;
  }

  /** One chunk has been replaced by this many pieces. */
  addSplit(pieces: number): void {
    this.#plan.currentChunks += pieces - 1;
  }

  addFee(usd: number): void {
    this.#stats.addFee(usd);
  }

  /** `feeUsd` is the fee for reading the chunk's bytes. */
  addAttempt(attempt: Attempt, feeUsd: number): void {
    this.#stats.add(attempt, feeUsd);
    if (attempt.overrun) this.sawOverrun = true;
    this.#unsaved.attempts.push(attempt);
  }

  addSolved(chunk: Solved): void {
    this.solved.push(chunk);
    this.#unsaved.solved.push(chunk);
    this.#unitsSolvedNow += sizeOf(chunk);
    this.#countPartBytes(chunk.bytes);
  }

  /** The current value of each field of the record that a shift keeps up to date. */
  snapshot(): Pick<JobRecord, "result" | "progress" | "chunks" | "stalls" | "waiting" | "generation"> {
    const { initialChunks, currentChunks, warnings } = this.#plan;
    // The stats are taken out and put back so that they come last in the result's JSON.
    const { stats: _, ...result } = this.claimed.result;
    const stats = { ...this.#stats.current(), chunks: currentChunks };
    return {
      result: { ...result, warnings: warnings?.length ? warnings : undefined, stats },
      progress: this.#progress(),
      chunks: initialChunks,
      waiting: this.breaker.outage,
      stalls: this.hasProgressed ? 0 : this.claimed.stalls,
      // Parts that pass the limit would fail every later run too, however few chunks it had. So they are discarded.
      generation: this.#partBytes > MAX_PARTS_BYTES ? (this.claimed.generation ?? 0) + 1 : this.claimed.generation,
    };
  }

  #progress(): JobRecord["progress"] {
    if (this.#items) return this.#items.progress();
    // A later shift of a batch passes through the survey again, which is no step back.
    if (this.claimed.progress.items) return this.claimed.progress;
    const { size, unit } = this.#plan;
    return { done: this.#unitsSolvedEarlier + this.#unitsSolvedNow, size, unit };
  }

  /** Stores all that has happened, and says in the record if the answer is being made. A batch's is not, yet. */
  async beginReducing(): Promise<void> {
    this.#isReducing = this.claimed.result.output === undefined;
    await this.#beat();
    this.throwIfHeartbeatFailed();
  }

  async #checkpoint(): Promise<void> {
    const entries = this.#unsaved;
    if (entries.attempts.length + entries.solved.length === 0) return;
    this.#unsaved = { solved: [], attempts: [] };
    const { owner, generation, variables } = this.claimed;
    await writeCheckpoint(this.job.store, this.job.id, `${owner}-${this.#checkpointCount++}`, {
      generation,
      variables,
      ...entries,
    });
  }

  /** After a heartbeat has failed, solved chunks may be missing from the checkpoints, so the shift must not go on. */
  throwIfHeartbeatFailed(): void {
    if (this.#heartbeat.name === "write failed") throw this.#heartbeat.error;
  }

  /** Stops the heartbeat and writes a last checkpoint. After that the caller may write the record. */
  async close(): Promise<void> {
    this.#stopHeartbeat.abort();
    await this.#heartbeatEnded;
    this.throwIfHeartbeatFailed();
    await this.#checkpoint();
  }

  #countPartBytes(bytes: number): void {
    this.#partBytes += bytes;
    if (this.#partBytes > MAX_PARTS_BYTES) throw tooManyPartBytes(this.solved.length, this.#partBytes);
  }

  async #keepBeating(): Promise<void> {
    // A heartbeat that kept the process alive would hide a promise of the user's that never settles.
    const clock = backgroundClock(this.invocation.clock);
    while (this.#heartbeat.name === "beating") {
      // The wait counts from when the last write began, as the lease does. After a slow write there is no wait at all.
      const dueAt = this.lease.record.updatedAt + HEARTBEAT_MS;
      await sleep(clock, Math.max(0, dueAt - clock.now()), this.#stopHeartbeat.signal);
      if (this.#stopHeartbeat.signal.aborted) return;
      await this.#beat();
    }
  }

  /** Writes a checkpoint and the record, once any earlier heartbeat has ended. If that fails, it stops the work. */
  #beat(): Promise<void> {
    const write = async (): Promise<void> => {
      if (this.#heartbeat.name !== "beating") return;
      // The snapshot is taken before the checkpoint, so that the record never claims more than the checkpoints hold.
      const snapshot = { ...this.snapshot(), reducing: this.#isReducing || undefined };
      await this.#checkpoint();
      const hasSavedItems = this.#items ? await this.#items.save() : true;
      const isStillOwner =
        hasSavedItems && (await this.lease.update({ ...snapshot, leaseMs: leaseMsAfter(snapshot.stalls) }));
      if (!isStillOwner) this.#stop({ name: "lease lost" });
    };
    this.#lastBeat = this.#lastBeat.then(write).catch((error) => this.#stop({ name: "write failed", error }));
    return this.#lastBeat;
  }

  #stop(reason: HeartbeatState): void {
    this.#heartbeat = reason;
    this.#stopWork.abort();
  }
}
