/** The right answer, as the kernel finds it, which `explain` holds a user's against. */
import type { Point } from "../shared/contract/drawing.js";
import { cornersOf } from "../shared/puzzles/guard/base-path.js";
import { countCandidates } from "../shared/puzzles/guard/candidates.js";
import type { Model } from "../shared/puzzles/guard/model.js";

export interface Solution {
  part1: number;
  /** The cells where an obstacle causes a loop, each as `y * width + x`. */
  loopCells: ReadonlySet<number>;
}

export function solutionOf(model: Model): Solution {
  const { map, path } = model;
  const loopCells = new Set<number>();
  const onLoop = path.leaves ? (x: number, y: number) => void loopCells.add(y * map.width + x) : undefined;
  const { visited } = countCandidates(model, { start: 0, end: path.steps }, onLoop);
  // The kernel leaves out the start.
  return { part1: visited + 1, loopCells };
}

/** Counts how many of these distinct cells lie on the base path. */
export function countOnPath({ map, path }: Model, points: readonly Point[]): number {
  // For each axis, the points by their coordinate on it. A leg of the path keeps one of its coordinates.
  const lanes = [new Map<number, Point[]>(), new Map<number, Point[]>()];
  for (const point of points) {
    for (const axis of [0, 1]) lanes[axis].set(point[axis], [...(lanes[axis].get(point[axis]) ?? []), point]);
  }
  const onPath = new Set<Point>();
  let from: Point = [map.start.x, map.start.y];
  for (const to of cornersOf(map, path)) {
    const [fixed, moving] = from[0] === to[0] ? [0, 1] : [1, 0];
    for (const point of lanes[fixed].get(to[fixed]) ?? []) {
      if ((point[moving] - from[moving]) * (point[moving] - to[moving]) <= 0) onPath.add(point);
    }
    from = to;
  }
  return onPath.size;
}

/** Converts cells from `y * width + x` to points, sorted in reading order. */
export function pointsOf(cells: Iterable<number>, width: number): Point[] {
  return [...cells].sort((a, b) => a - b).map((cell) => [cell % width, Math.floor(cell / width)]);
}
