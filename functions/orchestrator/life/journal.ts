/** What a shift has done. Once a second it stores the news as one checkpoint, and renews the lease. */

import { sleep } from "../../../shared/clock.js";
import { sizeOf } from "../../../shared/contract/chunks.js";
import type { Attempt } from "../../../shared/jobs/checkpoints.js";
import { type History, readHistory, type Solved, writeCheckpoint } from "../../../shared/jobs/checkpoints.js";
import type { JobRecord } from "../../../shared/jobs/record.js";
import { limitExceeded } from "../../../shared/limits.js";
import { CircuitBreaker } from "../scheduling/circuit-breaker.js";
import { type Lease, leaseMs } from "./claim.js";
import type { Job } from "./identify.js";
import type { Invocation } from "./invocation.js";
import { StatsCounter } from "./stats.js";

const BEAT_MS = 1000;
/** The reduce step holds all partial results in memory at once. */
const MAX_PARTS_MIB = 256;

export class Journal {
  /** By this shift and all before it. */
  solved: Solved[] = [];
  /** Of the earlier shifts of this run. */
  earlierAttempts: Attempt[] = [];
  /** Whether a chunk was narrowed down, which is a step towards the job's end too. */
  narrowed = false;
  readonly breaker: CircuitBreaker;
  /** What `fanOut` learns about the job as it goes. */
  plan: { size: number; unit?: "bytes"; count?: number; chunks: number; warnings?: string[] };

  readonly #lost = new AbortController();
  readonly #closed = new AbortController();
  readonly #stats: StatsCounter;
  readonly #inherited: JobRecord;
  readonly #beating: Promise<void>;
  #news: History = { solved: [], attempts: [] };
  #checkpoints = 0;
  #doneBefore: number;
  #done = 0;
  #partBytes = 0;

  constructor(
    private readonly invocation: Invocation,
    private readonly job: Job,
    private readonly lease: Lease,
  ) {
    const { progress, chunks, result } = lease.record;
    this.#inherited = lease.record;
    this.#doneBefore = progress.done;
    this.#stats = new StatsCounter(invocation, lease.record, job.store.requests);
    this.breaker = new CircuitBreaker(lease.record.waiting);
    this.plan = { size: progress.size, unit: progress.unit, count: chunks, chunks: result.stats.chunks };
    this.#beating = this.#beat().catch((error) => this.#lost.abort(error));
  }

  /** Aborts when the shift must stop: with null if the lease is gone, or with the error if the bucket fails. */
  get signal(): AbortSignal {
    return this.#lost.signal;
  }

  /** The record as this shift took it, with the settings of the run. */
  get run(): JobRecord {
    return this.#inherited;
  }

  get progressed(): boolean {
    return this.#done > 0;
  }

  async resume(): Promise<void> {
    if (!this.lease.resumed) return;
    const { solved, attempts } = await readHistory(this.job.store, this.job.id, this.#inherited.startedAt);
    this.earlierAttempts = attempts;
    this.solved = solved;
    this.#doneBefore = solved.reduce((sum, chunk) => sum + sizeOf(chunk), 0);
    this.#addBytes(solved.reduce((sum, chunk) => sum + chunk.bytes, 0));
  }

  addAttempt(attempt: Attempt): void {
    this.#stats.add(attempt);
    if (attempt.overrun) this.narrowed = true;
    this.#news.attempts.push(attempt);
  }

  addSolved(chunk: Solved): void {
    this.solved.push(chunk);
    this.#news.solved.push(chunk);
    this.#done += sizeOf(chunk);
    this.#addBytes(chunk.bytes);
  }

  /** No chunk starts past the cost limit, or while the lease has lapsed and the job may be another's. */
  gate(inFlight: { calls: number; ms: number }): "go" | "wait" | "stop" {
    const { maxCostUsd } = this.#inherited;
    if (maxCostUsd !== undefined && this.#stats.costUsd(inFlight) >= maxCostUsd) return "stop";
    return this.invocation.clock.now() < this.lease.heldUntil ? "go" : "wait";
  }

  /** The fields of the job record that a shift keeps current. */
  state(): Pick<JobRecord, "result" | "progress" | "chunks" | "stalls" | "waiting"> {
    const { size, unit, count, chunks, warnings } = this.plan;
    const { stats: _, ...result } = this.#inherited.result;
    const stats = { ...this.#stats.stats(), chunks };
    return {
      result: { ...result, warnings: warnings?.length ? warnings : undefined, stats },
      progress: { done: this.#doneBefore + this.#done, size, unit },
      chunks: count,
      waiting: this.breaker.waiting,
      stalls: this.progressed ? 0 : this.#inherited.stalls,
    };
  }

  async checkpoint(): Promise<void> {
    const news = this.#news;
    if (news.attempts.length + news.solved.length === 0) return;
    this.#news = { solved: [], attempts: [] };
    await writeCheckpoint(this.job.store, this.job.id, `${this.#inherited.owner}-${this.#checkpoints++}`, news);
  }

  /** Stops the heartbeat, so that the caller can write the record. */
  async close(): Promise<void> {
    this.#closed.abort();
    await this.#beating;
    // A heartbeat that failed may have taken solved chunks with it.
    if (this.signal.reason) throw this.signal.reason;
    await this.checkpoint();
  }

  #addBytes(bytes: number): void {
    this.#partBytes += bytes;
    if (this.#partBytes > MAX_PARTS_MIB * 2 ** 20) throw limitExceeded(MAX_PARTS_MIB, "MiB of partial results");
  }

  async #beat(): Promise<void> {
    const { clock } = this.invocation;
    for (;;) {
      // A write that was held up has stored a lease that is over, so the next follows at once.
      await sleep(clock, Math.max(0, this.lease.record.updatedAt + BEAT_MS - clock.now()), this.#closed.signal);
      if (this.#closed.signal.aborted) return;
      // Taken first, so that the record never claims more than the checkpoints hold.
      const state = this.state();
      await this.checkpoint();
      if (!(await this.lease.update({ ...state, leaseMs: leaseMs(this.job, state.stalls) })))
        return this.#lost.abort(null);
    }
  }
}
