/** Measures and shortens a walk, which is given as the corners between its horizontal and vertical legs. */
import type { Point } from "../../shared/contract/drawing.js";

const distance = (a: Point, b: Point): number => Math.abs(a[0] - b[0]) + Math.abs(a[1] - b[1]);

/** Returns the number of steps in a walk. */
export function lengthOf(corners: readonly Point[]): number {
  return corners.reduce((sum, corner, index) => sum + distance(corner, corners[Math.max(0, index - 1)]), 0);
}

/** Returns the corners of a walk's first `steps` steps. The last one may lie between two cells. */
export function walkUpTo(corners: readonly Point[], steps: number): Point[] {
  let left = steps;
  for (let index = 1; index < corners.length; index++) {
    const [from, to] = [corners[index - 1], corners[index]];
    const length = distance(from, to);
    if (length > 0 && left <= length) {
      const along = (axis: number): number => from[axis] + ((to[axis] - from[axis]) * left) / length;
      return [...corners.slice(0, index), [along(0), along(1)]];
    }
    left -= length;
  }
  return [...corners];
}
