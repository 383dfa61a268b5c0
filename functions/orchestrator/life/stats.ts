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
export function addToStats(
  { clock, memoryMb, settings }: Invocation,
  claimed: JobRecord,
  attempts: readonly Attempt[],
  requests: Store["requests"],
): Stats {
  const before = claimed.result.stats;
  const calls = attempts.filter(({ kind, outcome }) => kind !== "self" && outcome !== "throttled");
  const solverMs = calls.reduce((sum, call) => sum + call.durationMs, 0);
  const used = gbSeconds(settings.solverMemoryMb, solverMs) + gbSeconds(memoryMb, clock.now() - claimed.updatedAt);
  const cost = estimateCostUsd({ gbSeconds: used, invocations: calls.length + 1, ...requests });
  return {
    ...before,
    invocations: before.invocations + calls.length,
    retries: before.retries + calls.filter(({ kind }) => kind === "retry").length,
    durationMs: clock.now() - claimed.startedAt,
    throttles: before.throttles + attempts.filter(({ outcome }) => outcome === "throttled").length,
    duplicates: before.duplicates + calls.filter(({ kind }) => kind === "duplicate").length,
    coldStarts: before.coldStarts + calls.filter(({ cold }) => cold).length,
    selfSolved: before.selfSolved + attempts.filter(({ kind }) => kind === "self").length,
    gbSeconds: Number((before.gbSeconds + used).toFixed(3)),
    estimatedCostUsd: Number((before.estimatedCostUsd + cost).toFixed(8)),
  };
}
