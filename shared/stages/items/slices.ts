const MAX_SLICE_MS = 10_000;
/** A call that starts within this share of a solver's time still has nearly all of it. */
export const SLICE_SHARE_OF_LIMIT = 1 / 8;

/**
 * A solver hands back its rest after a slice of time. A short slice shares uneven work out sooner, shows progress, and
 * loses little to a cancel. A long one makes fewer calls and parts. So a slice is a quarter of the time spent so far.
 */
export function sliceAfter(spentMs: number, leastMs: number): number {
  return Math.min(MAX_SLICE_MS, Math.max(leastMs, spentMs / 4));
}
