import type { Stats } from "../../../shared/contract/result.js";
import type { Attempt } from "../../../shared/jobs/checkpoints.js";
import { estimateCostUsd, gbSeconds } from "../../../shared/jobs/cost.js";
import type { JobRecord } from "../../../shared/jobs/record.js";
import type { Store } from "../../../shared/jobs/store.js";
import type { Invocation } from "./invocation.js";

/**
 * Adds a shift to the stats in the record that it claimed. A solver's time is the time that the orchestrator waited
 * for it, which takes in its cold start, as the bill does.
 */
export class StatsCounter {
  readonly #counts: Stats;
  #calls = 0;
  #solverMs = 0;
  #solverReads = 0;

  constructor(
    private readonly invocation: Invocation,
    private readonly claimed: JobRecord,
    private readonly requests: Store["requests"],
  ) {
    this.#counts = { ...claimed.result.stats };
  }

  add({ kind, outcome, refused, cold, fetched, durationMs }: Attempt): void {
    const counts = this.#counts;
    if (outcome === "throttled") counts.throttles++;
    if (kind === "self") counts.selfSolved++;
    if (kind === "self" || outcome === "throttled" || refused) return;
    this.#calls++;
    this.#solverReads += fetched?.requests ?? 0;
    counts.bytesRead = (counts.bytesRead ?? 0) + (fetched?.bytes ?? 0);
    this.#solverMs += durationMs;
    counts.invocations++;
    if (kind === "retry") counts.retries++;
    if (kind === "duplicate") counts.duplicates++;
    if (cold) counts.coldStarts++;
  }

  /** Of the whole run. */
  costUsd(inFlight = { calls: 0, ms: 0 }): number {
    const { reads, writes } = this.requests;
    const usage = { gbSeconds: this.#gbSeconds(inFlight.ms), invocations: this.#calls + inFlight.calls + 1 };
    return this.#counts.estimatedCostUsd + estimateCostUsd({ ...usage, writes, reads: reads + this.#solverReads });
  }

  stats(): Stats {
    return {
      ...this.#counts,
      durationMs: Math.round(this.invocation.clock.now() - this.claimed.startedAt),
      gbSeconds: Number((this.#counts.gbSeconds + this.#gbSeconds(0)).toFixed(3)),
      estimatedCostUsd: Number(this.costUsd().toFixed(8)),
    };
  }

  #gbSeconds(inFlightMs: number): number {
    const { clock, memoryMb, settings } = this.invocation;
    const own = gbSeconds(memoryMb, clock.now() - this.claimed.updatedAt);
    return own + gbSeconds(settings.solverMemoryMb, this.#solverMs + inFlightMs);
  }
}
