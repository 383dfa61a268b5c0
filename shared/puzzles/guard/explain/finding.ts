import type { Point } from "../../../contract/drawing.js";
import { countCandidates } from "../candidates.js";
import type { Model } from "../model.js";

/** What `gridfan explain` has to say to one question. */
export interface Finding {
  /** The finding as `--json` prints it. */
  json: object;
  /** The finding as text for people. */
  lines: string[];
  /** The cells that cause a loop but that the user lacks. The report marks them. */
  missing?: Point[];
  /** The cells that the user counts wrongly or too often. The report marks them too. */
  extra?: Point[];
}

export const NEVER_LEAVES =
  "The guard never leaves this map as it is, so part 2 has no answer. Is it the untouched input?";

/** Finds the cells where an obstacle causes a loop, each as `y * width + x`. */
export function loopCells(model: Model): Set<number> {
  const cells = new Set<number>();
  const { map, path } = model;
  if (path.leaves) countCandidates(model, { start: 0, end: path.steps }, (x, y) => cells.add(y * map.width + x));
  return cells;
}

/** Converts cells from `y * width + x` to points, sorted in reading order. */
export function pointsOf(cells: Iterable<number>, width: number): Point[] {
  return [...cells].sort((a, b) => a - b).map((cell) => [cell % width, Math.floor(cell / width)]);
}
