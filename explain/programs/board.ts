/**
 * The map as a program sees it, with whatever it finds beyond the top and the left edge. An index of -1 is the last row
 * or column, so a copy of the map lies on those sides:
 *
 *     ┌─────┬─────┐   A correct program sees only the map.
 *     │ copy│ copy│   With `wrap`, it also sees the copies' nearest cells, but leaves if it steps onto one.
 *     ├─────┼─────┤   With `negative-index`, it walks on through the copies.
 *     │ copy│ map │
 *     └─────┴─────┘
 *
 * A cell is a place on the map, as `y * width + x`. A position is a place in this picture, inside a border of one.
 */
import type { GuardMap } from "../../shared/puzzles/guard/guard-map.js";

const NO_CELL = -1;

/** What a program does at the top and the left edge. */
export type Edge = "leaves" | "looks-across" | "walks-across";

export interface Guard {
  position: number;
  heading: number;
}

/** All boards of one map number their positions alike, so a walk may begin on one and go on on another. */
export interface Board {
  start: Guard;
  /** For each heading, what one step adds to a position. */
  stride: readonly number[];
  /** For each position, the cell that the program sees there, or NO_CELL. */
  cellAt: Int32Array;
  /** For each position, 1 if the program sees an obstacle there. */
  isObstacle: Uint8Array;
  /** For each position, 1 if a guard that steps there has not left. */
  isInside: Uint8Array;
}

export function boardOf({ width, height, start, obstacles }: GuardMap, edge: Edge): Board {
  const columns = 2 * width + 2;
  const size = columns * (2 * height + 2);
  const positionOf = (x: number, y: number): number => (y + height + 1) * columns + x + width + 1;
  const board: Board = {
    start: { position: positionOf(start.x, start.y), heading: start.heading },
    stride: [-columns, 1, columns, -1],
    cellAt: new Int32Array(size).fill(NO_CELL),
    isObstacle: new Uint8Array(size),
    isInside: new Uint8Array(size),
  };
  const obstacleCells = new Set(obstacles);
  const [left, top] = edge === "leaves" ? [0, 0] : [-width, -height];
  for (let y = top; y < height; y++) {
    for (let x = left; x < width; x++) {
      const position = positionOf(x, y);
      const cell = ((y + height) % height) * width + ((x + width) % width);
      board.cellAt[position] = cell;
      board.isObstacle[position] = Number(obstacleCells.has(cell));
      board.isInside[position] = Number(edge === "walks-across" || (x >= 0 && y >= 0));
    }
  }
  return board;
}

export function rightOf(heading: number): number {
  return (heading + 1) % 4;
}

/** One number for a position and a heading together. */
export function stateOf(position: number, heading: number): number {
  return 4 * position + heading;
}
