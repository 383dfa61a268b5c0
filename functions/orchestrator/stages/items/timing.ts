/** With no fault, no item may be cut short by a timeout or a handover, since it would then be called a second time. */

import { SLICE_SHARE_OF_LIMIT, sliceAfter } from "../../../../shared/stages/items/slices.js";
import type { Invocation } from "../../invocation.js";

/** An attempt starts only if it has a solver's whole time, or at least this share of a shift. */
const LEAST_SHARE_OF_A_SHIFT = 0.6;
/** This share of what is left of a shift is for the invoke's way there and back. */
const TRAVEL_SHARE = 0.05;

const MIN_SLICE_MS = 1000;

/** The time after which no attempt at items starts. */
export function startItemsUntil({ deadlines, settings }: Invocation): number {
  const { startedAt, startAttemptsUntil, awaitAttemptsUntil } = deadlines;
  const leastMs = Math.min(
    (settings.solverTimeoutSeconds * 1000) / (1 - TRAVEL_SHARE),
    LEAST_SHARE_OF_A_SHIFT * (awaitAttemptsUntil - startedAt),
  );
  return Math.min(startAttemptsUntil, awaitAttemptsUntil - leastMs);
}

/** The times of an attempt that starts now, in work that began at `beganAt`. */
export function timesOfAttempt(
  { clock, deadlines, settings }: Invocation,
  beganAt: number,
): { limitMs: number; sliceMs: number } {
  const now = clock.now();
  const limitMs = Math.min(
    settings.solverTimeoutSeconds * 1000,
    (1 - TRAVEL_SHARE) * (deadlines.awaitAttemptsUntil - now),
  );
  return { limitMs, sliceMs: Math.min(sliceAfter(now - beganAt, MIN_SLICE_MS), SLICE_SHARE_OF_LIMIT * limitMs) };
}
