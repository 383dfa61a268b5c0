/**
 * Numbers the base path's steps, by heading and then lane and not in walking order. Any order gives the same counts.
 * In this one a chunk is a band of neighbouring legs, so the lanes' sights stay valid from one leg to the next.
 */
import { MAX_SIDE } from "../../limits.js";
import type { BasePath } from "./base-path.js";

export interface Sweep {
  legs: Int32Array;
  /** By place in `legs`: the number of that leg's first step. A final entry holds the total. */
  firstStep: Float64Array;
}

/** Enough for four legs per obstacle at the limit. */
const LEG_BITS = 25;

export function buildSweep({ lane, from, last }: BasePath): Sweep {
  const firstStep = new Float64Array(lane.length + 1);
  // The same memory first holds the sort keys, whose low bits are the leg.
  const keys = firstStep.subarray(1);
  for (let leg = 0; leg < keys.length; leg++) keys[leg] = ((leg & 3) * MAX_SIDE + lane[leg]) * 2 ** LEG_BITS + leg;
  const legs = new Int32Array(keys.sort());
  for (let slot = 0; slot < legs.length; slot++) {
    legs[slot] &= 2 ** LEG_BITS - 1;
    firstStep[slot + 1] = firstStep[slot] + last[legs[slot]] - from[legs[slot]];
  }
  return { legs, firstStep };
}
