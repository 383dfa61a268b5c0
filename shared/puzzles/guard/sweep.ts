/**
 * The sweep numbers the base path's steps by heading and then by lane, rather than in walking order. Any order gives
 * the same counts. In this one a chunk is a band of neighbouring legs, so the cached sights stay valid from one leg to
 * the next.
 */
import { MAX_SIDE } from "../../limits.js";
import type { BasePath } from "./base-path.js";

export interface Sweep {
  /** The legs in the order of the sweep. An index into this array is called a slot. */
  legs: Int32Array;
  /** For each slot, the number of its leg's first step. A final entry holds the total. */
  firstStep: Float64Array;
}

/** A sort key's low bits hold a leg's number, which is below this. It allows four legs per obstacle at their limit. */
const MAX_LEGS = 2 ** 25;

export function buildSweep({ lane, from, last }: BasePath): Sweep {
  const firstStep = new Float64Array(lane.length + 1);
  // The same memory first holds the sort keys, whose low bits are the leg.
  const keys = firstStep.subarray(1);
  for (let leg = 0; leg < keys.length; leg++) keys[leg] = ((leg & 3) * MAX_SIDE + lane[leg]) * MAX_LEGS + leg;
  const legs = new Int32Array(keys.sort());
  for (let slot = 0; slot < legs.length; slot++) {
    legs[slot] &= MAX_LEGS - 1;
    firstStep[slot + 1] = firstStep[slot] + last[legs[slot]] - from[legs[slot]];
  }
  return { legs, firstStep };
}
