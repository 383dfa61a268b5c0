/** The guard's symbol for each heading. Headings count clockwise from north, so a right turn adds one. */
export const ARROWS = "^>v<";

/** A parsed map. Coordinates count from 0, with x across and y down. */
export interface GuardMap {
  width: number;
  height: number;
  start: { x: number; y: number; heading: number };
  /** The obstacles' cells, each as `y * width + x`, ascending and distinct. */
  obstacles: Float64Array;
}
