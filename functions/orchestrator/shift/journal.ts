/**
 * Keeps account of a shift. Its heartbeat runs once a second: it stores the chunks and attempts that have ended since
 * the last one as a checkpoint, and then renews the lease.
 */

import { backgroundClock, sleep } from "../../../shared/clock.js";
import type { Attempt, Solved, StoredHistory } from "../../../shared/jobs/checkpoints.js";
import { type History, narrowsDown, readHistory, writeCheckpoint } from "../../../shared/jobs/checkpoints.js";
import type { JobRecord } from "../../../shared/jobs/job-record.js";
import type { Job } from "../admit/identify.js";
import type { Invocation } from "../invocation.js";
import { type Lease, leaseMsAfter } from "../own/lease.js";
import { CircuitBreaker } from "../scheduling/circuit-breaker.js";
import type { Effects } from "../stages/effects.js";
import { LogWriter } from "./log-writer.js";
import { MAX_PARTS_BYTES, tooManyPartBytes } from "./parts-limit.js";
import { StatsCounter } from "./stats.js";

const HEARTBEAT_MS = 1000;

/** What the stage at work has to say at each heartbeat. */
export interface StageAccount {
  progress(): JobRecord["progress"];
  /** Whether it has got anywhere in this shift, other than by solving a chunk. */
  readonly hasProgressed?: boolean;
  /** What holds its calls back, which the record keeps for `status` and for the next shift. */
  readonly pace?: { readonly stored: JobRecord["pace"] };
  /** Stores what the checkpoints do not hold. Returns false if this shift may store no more. */
  save?(): Promise<boolean>;
  /** Sums up what the job leaves behind, with less to read than anyone else would have. */
  conclude?: Effects["conclude"];
}

export class Journal {
  /** The record as this shift claimed it, which has the settings of the run. */
  readonly claimed: JobRecord;
  /** It is kept here because the record stores its outage for `status` and for the next shift. */
  readonly breaker: CircuitBreaker;
  readonly stats: StatsCounter;
  readonly logs: LogWriter;
  /** The stage whose progress is the job's. */
  stage: StageAccount | undefined;
  /** Into how many chunks the job is split at first. */
  initialChunks: number | undefined;
  /** What earlier shifts have stored, once `loadHistory` has read it, and the chunks that this one has solved. */
  earlier: StoredHistory = { solved: [], solvedWith: [], attempts: [] };
  readonly warnings: string[] = [];
  /** Whether the job gets nearer to its end even if this shift solves nothing, as it does when a chunk overruns. */
  hasExcuse = false;

  readonly #stopWork = new AbortController();
  readonly #stopHeartbeat = new AbortController();
  readonly #heartbeatEnded: Promise<void>;
  /** How many chunks the job has now. It is undefined until a stage is planned. */
  #chunks: number | undefined;
  /** The error of a heartbeat that could not be written. */
  #failure: { error: unknown } | undefined;
  /** What has happened since the last checkpoint. */
  #unsaved: History = { solved: [], attempts: [] };
  /** The latest heartbeat, which may still be writing. */
  #lastBeat: Promise<void> = Promise.resolve();
  #isReducing = false;
  #hasLoadedHistory = false;
  #checkpointCount = 0;
  #hasSolvedChunk = false;
  readonly #parts = { count: 0, bytes: 0 };

  constructor(
    private readonly invocation: Invocation,
    private readonly job: Job,
    readonly lease: Lease,
  ) {
    this.claimed = lease.record;
    this.breaker = new CircuitBreaker(lease.record.waiting);
    this.initialChunks = lease.record.chunks;
    this.stats = new StatsCounter(invocation, lease.record, job.store.requests);
    this.logs = new LogWriter(job.store, lease.record, invocation.clock);
    this.#heartbeatEnded = this.#keepBeating();
  }

  /** Aborts when the shift must stop, because its job was cancelled or taken over, or its heartbeat cannot be written. */
  get signal(): AbortSignal {
    return this.#stopWork.signal;
  }

  get hasProgressed(): boolean {
    return this.#hasSolvedChunk || this.stage?.hasProgressed === true;
  }

  async loadHistory(): Promise<void> {
    if (!this.lease.hasHistory || this.#hasLoadedHistory) return;
    this.#hasLoadedHistory = true;
    this.earlier = await readHistory(this.job.store, this.job.id, this.claimed, "to resume");
    this.#countParts(this.earlier.solved);
  }

  warn(warnings: readonly string[]): void {
    this.warnings.push(...warnings);
  }

  addChunks(count: number): void {
    this.#chunks = (this.#chunks ?? 0) + count;
  }

  /** `feeUsd` is the fee for reading the chunk's bytes. */
  addAttempt(attempt: Attempt, feeUsd: number): void {
    this.stats.add(attempt, feeUsd);
    if (narrowsDown(attempt)) this.hasExcuse = true;
    this.#unsaved.attempts.push(attempt);
  }

  addSolved(chunk: Solved): void {
    this.#unsaved.solved.push(chunk);
    this.earlier.solved.push(chunk);
    this.#hasSolvedChunk = true;
    this.#countParts([chunk]);
  }

  /** The current value of each field of the record that a shift keeps up to date. */
  snapshot(): Pick<
    JobRecord,
    "result" | "progress" | "chunks" | "stalls" | "waiting" | "pace" | "generation" | "logBytes"
  > {
    // The stats are taken out and put back so that they come last in the result's JSON.
    const { stats: earlier, ...result } = this.claimed.result;
    const stats = { ...this.stats.current(), chunks: this.#chunks ?? earlier.chunks };
    return {
      result: { ...result, warnings: this.warnings.length > 0 ? [...this.warnings] : undefined, stats },
      progress: this.stage?.progress() ?? this.claimed.progress,
      chunks: this.initialChunks,
      logBytes: this.logs.logBytes,
      waiting: this.breaker.outage,
      pace: this.stage?.pace ? structuredClone(this.stage.pace.stored) : this.claimed.pace,
      stalls: this.hasProgressed ? 0 : this.claimed.stalls,
      // Partial results that pass the limit would fail every later run too, however few chunks it had. So they are discarded.
      generation: this.#parts.bytes > MAX_PARTS_BYTES ? (this.claimed.generation ?? 0) + 1 : this.claimed.generation,
    };
  }

  /** Stores all that has happened, without waiting for the next heartbeat. */
  async flush({ isMakingAnswer }: { isMakingAnswer: boolean }): Promise<void> {
    this.#isReducing = isMakingAnswer;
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
    if (this.#failure) throw this.#failure.error;
  }

  /** Stops the heartbeat and writes a last checkpoint. After that the caller may write the record. */
  async close(): Promise<void> {
    this.#stopHeartbeat.abort();
    await this.#heartbeatEnded;
    this.throwIfHeartbeatFailed();
    this.logs.add(this.invocation.printing?.take());
    await Promise.all([this.#checkpoint(), this.logs.close()]);
  }

  #countParts(chunks: readonly Solved[]): void {
    const parts = this.#parts;
    parts.count += chunks.length;
    parts.bytes += chunks.reduce((sum, { bytes }) => sum + bytes, 0);
    if (parts.bytes > MAX_PARTS_BYTES) throw tooManyPartBytes(parts.count, parts.bytes);
  }

  async #keepBeating(): Promise<void> {
    // A heartbeat that kept the process alive would hide a promise of the user's that never settles.
    const clock = backgroundClock(this.invocation.clock);
    while (!this.signal.aborted) {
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
      if (this.signal.aborted) return;
      this.logs.add(this.invocation.printing?.take());
      // The snapshot is taken before the checkpoint, so that the record never claims more than the checkpoints hold.
      const snapshot = { ...this.snapshot(), reducing: this.#isReducing || undefined };
      await Promise.all([this.#checkpoint(), this.logs.save()]);
      snapshot.logBytes = this.logs.logBytes;
      const isSaved = this.stage?.save ? await this.stage.save() : true;
      const isStillOwner =
        isSaved && (await this.lease.update({ ...snapshot, leaseMs: leaseMsAfter(snapshot.stalls) }));
      if (!isStillOwner) this.#stop();
    };
    this.#lastBeat = this.#lastBeat.then(write).catch((error) => this.#stop({ error }));
    return this.#lastBeat;
  }

  #stop(failure?: { error: unknown }): void {
    this.#failure = failure;
    this.#stopWork.abort();
  }
}
