/** The guard's symbol for each heading. Headings count clockwise from north, so a right turn adds one. */
export const ARROWS = "^>v<";

export interface GuardMap {
  width: number;
  height: number;
  start: { x: number; y: number; heading: number };
  /** Each as `y * width + x`, ascending and distinct. */
  obstacles: Float64Array;
}
