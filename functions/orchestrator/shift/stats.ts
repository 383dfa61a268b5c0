import type { Stats } from "../../../shared/contract/result.js";
import type { Attempt } from "../../../shared/jobs/checkpoints.js";
import { estimateCostUsd, gbSeconds } from "../../../shared/jobs/cost.js";
import type { JobRecord } from "../../../shared/jobs/job-record.js";
import type { Store } from "../../../shared/jobs/store.js";
import type { Invocation } from "../invocation.js";
import type { RunningTotals } from "../scheduling/work.js";

const NOTHING_RUNNING: RunningTotals = { count: 0, elapsedMs: 0, feeUsd: 0 };

/**
 * Adds what a shift does to the stats of the record that it claimed. A solver's time is taken to be the time that the
 * orchestrator waited for it. That includes its cold start, as the bill does.
 */
export class StatsCounter {
  /** The counts of the whole run. `current` adds the figures that are not counted but computed. */
  readonly #stats: Stats;
  /** What solvers have used in this shift. */
  readonly #solvers = { invocations: 0, ms: 0, reads: 0, writes: 0 };
  /** What S3 has charged in this shift for retrieving bytes from their storage class. */
  #feesUsd = 0;

  constructor(
    private readonly invocation: Invocation,
    private readonly claimed: JobRecord,
    /** The orchestrator's own requests, which its store keeps counting. */
    private readonly requests: Store["requests"],
  ) {
    this.#stats = { ...claimed.result.stats };
  }

  addFee(usd: number): void {
    this.#feesUsd += usd;
  }

  /** `feeUsd` is the fee for reading the chunk's bytes. An attempt that failed is taken to have read them all. */
  add({ kind, outcome, refused: metOutageAtInvoke, cold, fetched, durationMs }: Attempt, feeUsd: number): void {
    const stats = this.#stats;
    if (outcome === "throttled") stats.throttles++;
    if (kind === "self") stats.selfSolved++;
    const solverRan = kind !== "self" && outcome !== "throttled" && !metOutageAtInvoke;
    const hasRead = kind === "self" || (solverRan && fetched?.bytes !== 0);
    if (hasRead) this.addFee(feeUsd);
    this.#solvers.reads += fetched?.requests ?? 0;
    this.#solvers.writes += fetched?.writes ?? 0;
    if (!solverRan) return;

    this.#solvers.invocations++;
    this.#solvers.ms += durationMs;
    stats.invocations++;
    stats.bytesRead = (stats.bytesRead ?? 0) + (fetched?.bytes ?? 0);
    if (kind === "retry") stats.retries++;
    if (kind === "duplicate") stats.duplicates++;
    if (cold) stats.coldStarts++;
  }

  /** The estimated cost of the whole run so far. */
  costUsd(running: RunningTotals): number {
    const orchestratorInvocations = 1;
    const costOfShift = estimateCostUsd({
      gbSeconds: this.#gbSecondsOfShift(running),
      invocations: this.#solvers.invocations + running.count + orchestratorInvocations,
      reads: this.requests.reads + this.#solvers.reads,
      writes: this.requests.writes + this.#solvers.writes,
    });
    return this.claimed.result.stats.estimatedCostUsd + costOfShift + this.#feesUsd + running.feeUsd;
  }

  current(): Stats {
    return {
      ...this.#stats,
      durationMs: Math.round(this.invocation.clock.now() - this.claimed.startedAt),
      gbSeconds: Number((this.claimed.result.stats.gbSeconds + this.#gbSecondsOfShift(NOTHING_RUNNING)).toFixed(3)),
      estimatedCostUsd: Number(this.costUsd(NOTHING_RUNNING).toFixed(8)),
    };
  }

  #gbSecondsOfShift(running: RunningTotals): number {
    const { clock, memoryMb, settings } = this.invocation;
    const shiftBeganAt = this.claimed.updatedAt;
    const ofOrchestrator = gbSeconds(memoryMb, clock.now() - shiftBeganAt);
    return ofOrchestrator + gbSeconds(settings.solverMemoryMb, this.#solvers.ms + running.elapsedMs);
  }
}
