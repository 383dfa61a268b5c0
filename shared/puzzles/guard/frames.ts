/**
 * Each heading has its own frame, so that one piece of code serves all four. A frame is the map turned so that the
 * guard runs from left to right. Its rows are called lanes, and a cell's index within a lane is its position. The lane
 * on the guard's right is always lane + 1.
 *
 *              position ──►
 *     lane 0   . . . . . .       north: lane = x               position = height - 1 - y
 *     lane 1   . > . . # .       east:  lane = y               position = x
 *     lane 2   . . . . . .       south: lane = width - 1 - x   position = y
 *                                west:  lane = height - 1 - y  position = width - 1 - x
 *
 * After a right turn, the cell at (lane, position) is at (laneLength - 1 - position, lane) in the new frame.
 */
import type { Point } from "../../contract/drawing.js";

export const EAST = 1;

interface Size {
  width: number;
  height: number;
}

/** The number of cells in a lane of this heading's frame. For `heading + 1`, that is this frame's number of lanes. */
export function laneLength({ width, height }: Size, heading: number): number {
  return heading & 1 ? width : height;
}

/** Converts a cell of the map to a heading's frame. `toPoint` converts it back. */
export function toFrame(size: Size, heading: number, [x, y]: Point): [lane: number, position: number] {
  const [lane, position] = heading & 1 ? [y, x] : [x, size.height - 1 - y];
  if (heading < 2) return [lane, position];
  return [laneLength(size, heading + 1) - 1 - lane, laneLength(size, heading) - 1 - position];
}

export function toPoint(size: Size, heading: number, lane: number, position: number): Point {
  const across = heading < 2 ? lane : laneLength(size, heading + 1) - 1 - lane;
  const along = heading < 2 ? position : laneLength(size, heading) - 1 - position;
  return heading & 1 ? [along, across] : [across, size.height - 1 - along];
}
