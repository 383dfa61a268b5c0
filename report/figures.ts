/** Formats numbers for people to read, in the terminal and in the report. */
import type { Stats } from "../shared/contract/result.js";
import { formatCount } from "../shared/wording/counts.js";

export function formatDuration(ms: number): string {
  if (ms < 1000) return `${Math.round(ms)} ms`;
  if (ms >= 7_200_000) return `${Number((ms / 3_600_000).toFixed(1))} h`;
  return ms < 120_000 ? `${Number((ms / 1000).toFixed(1))} s` : `${Number((ms / 60_000).toFixed(1))} min`;
}

export function formatBytes(bytes: number): string {
  const unitIndex = Math.min(4, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return `${Number((bytes / 1000 ** unitIndex).toPrecision(3))} ${["bytes", "kB", "MB", "GB", "TB"][unitIndex]}`;
}

/** Shows at least two decimals, and more if a small amount needs them for two significant digits. */
export function formatDollars(dollars: number): string {
  const decimals = dollars > 0 ? Math.max(2, 1 - Math.floor(Math.log10(dollars))) : 2;
  return `$${dollars.toFixed(decimals)}`;
}

/** The first two counts, chunks and invocations, are shown even when they are zero. */
const ALWAYS_SHOWN = 2;

/** Lists the job's counts that are worth showing, each with its noun in the singular or the plural. */
export function countsOf(stats: Stats): { count: string; noun: string }[] {
  const all: [number, string, string?][] = [
    [stats.chunks, "chunk"],
    [stats.invocations, "solver invocation"],
    [stats.coldStarts, "cold start"],
    [stats.retries, "retry", "retries"],
    [stats.throttles, "throttle"],
    [stats.duplicates, "duplicate"],
    [stats.selfSolved, "solved by the orchestrator", "solved by the orchestrator"],
    [stats.handovers, "handover"],
  ];
  return all
    .filter(([count], index) => index < ALWAYS_SHOWN || count > 0)
    .map(([count, one, many = `${one}s`]) => ({ count: formatCount(count), noun: count === 1 ? one : many }));
}
