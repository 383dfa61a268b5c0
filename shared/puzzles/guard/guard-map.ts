import type { Area } from "../packing.js";

/** The guard's symbol for each heading. Headings count clockwise from north, so a right turn adds one. */
export const ARROWS = "^>v<";

export interface GuardMap extends Area {
  /** The obstacles' cells, each as `y * width + x`, ascending and distinct. */
  obstacles: Float64Array;
}
