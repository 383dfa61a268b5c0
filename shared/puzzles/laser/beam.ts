/** Follows the beam from mirror to mirror, with one binary search per jump. */
import type { Point } from "../../contract/drawing.js";
import { firstAbove } from "../sorted.js";
import { decodeMirror, type Maze } from "./maze.js";

/** The direction in which y grows. North is y - 1 with "down", and y + 1 with "up". */
export type YAxis = "down" | "up";

/** The answer to the laser maze: how far the beam travels, and where it leaves. */
export interface LaserAnswer {
  /** The number of steps that the beam takes inside the maze, or null if it never leaves. */
  moves: number | null;
  /** The last cell of the beam inside the maze, or null if it never leaves. */
  exit: { x: number; y: number } | null;
}

const NORTH = 0;
const EAST = 1;
const SOUTH = 2;

/** For each kind in MIRRORS, the heading after the mirror, indexed by the heading before: north, east, south, west. */
const REFLECTIONS = [
  [1, 0, 3, 2],
  [3, 2, 1, 0],
];

/** `onCorner` is called with each mirror that the beam meets, and with its last cell if it leaves. */
export function followBeam(maze: Maze, yAxis: YAxis, onCorner?: (corner: Point) => void): LaserAnswer {
  const towardsHigherY = yAxis === "down" ? SOUTH : NORTH;
  let { x, y, heading } = maze.start;
  let moves = 0;
  let firstHit: { x: number; y: number; heading: number } | undefined;
  // Only the first jump may meet a mirror on the cell that it starts from.
  for (let minDistance = 0; ; minDistance = 1) {
    const horizontal = heading % 2 === 1;
    const forwards = heading === EAST || heading === towardsHigherY;
    const [mirrors, length, lane, from] = horizontal
      ? [maze.byRow, maze.width, y, x]
      : [maze.byColumn, maze.height, x, y];
    const cell = lane * length + from;
    // An entry is twice its cell plus 0 or 1, so these bounds take in both kinds of mirror.
    const index = forwards
      ? firstAbove(mirrors, 2 * (cell + minDistance) - 1)
      : firstAbove(mirrors, 2 * (cell - minDistance) + 1) - 1;
    const mirror = index >= 0 && index < mirrors.length ? decodeMirror(mirrors[index], length) : undefined;
    const edge = forwards ? length - 1 : 0;
    const to = mirror?.lane === lane ? mirror.position : edge;
    moves += Math.abs(to - from);
    [x, y] = horizontal ? [to, y] : [x, to];
    onCorner?.([x, y]);
    if (mirror?.lane !== lane) return { moves, exit: { x, y } };

    // Reflection can be run backwards, so a beam that never leaves comes back to its first mirror.
    if (firstHit?.x === x && firstHit.y === y && firstHit.heading === heading) return { moves: null, exit: null };
    firstHit ??= { x, y, heading };
    heading = REFLECTIONS[mirror.kind][heading];
  }
}
