/** Reads the laser's maze, and sorts its mirrors by row and by column so that the beam can search either. */

import { InputError } from "../../errors/errors.js";
import { type List, readList } from "../maps/list.js";
import type { Source } from "../maps/table.js";
import type { Area } from "../packing.js";
import { sortedDistinct } from "../sorted.js";

/** The mirrors' symbols. A mirror's kind is its index here. */
export const MIRRORS = ["/", "\\"];

export interface Maze extends Area {
  /** The mirrors in ascending order, each as `2 * cell + kind`, with the cells numbered row by row. */
  byRow: Float64Array;
  /** The same mirrors, with the cells numbered column by column. */
  byColumn: Float64Array;
}

export function readMaze(source: Source, warn: (message: string) => void): Maze {
  const format = { start: "beam", item: "mirror", symbols: MIRRORS };
  const { width, height, start, items } = readList(source, format, warn);
  const mirrors: number[] = [];
  for (const { x, y, symbol } of items) mirrors.push(2 * (y * width + x) + symbol);
  const byRow = sortedDistinct(mirrors);
  const clash = byRow.find((mirror, index) => mirror % 2 === 0 && byRow[index + 1] === mirror + 1);
  // Line numbers are not worth keeping for every mirror, so an error reads the list again.
  if (clash !== undefined) refuseClash(readList(source, format, warn), clash / 2);
  return buildMaze({ width, height, start: { x: start.x, y: start.y, heading: start.symbol } }, byRow);
}

/** Throws an error that names the two lines that put different mirrors on this cell. */
function refuseClash({ width, items }: List, cell: number): void {
  const lineOf: number[] = [];
  for (const { x, y, symbol, row } of items) {
    if (y * width + x !== cell) continue;
    lineOf[symbol] ??= row.line;
    const other = lineOf[1 - symbol];
    if (other) throw new InputError(`found a mirror at ${x} ${y}, where line ${other} puts a different one`, row);
  }
}

export function buildMaze({ width, height, start }: Area, byRow: Float64Array): Maze {
  const byColumn = byRow.map((mirror) => {
    const { lane, position, kind } = decodeMirror(mirror, width);
    return 2 * (position * height + lane) + kind;
  });
  return { width, height, start, byRow, byColumn: byColumn.sort() };
}

/**
 * Takes apart an entry of `byRow`, given the width, or of `byColumn`, given the height. The lane is the mirror's row or
 * column, and the position is its index along that lane.
 */
export function decodeMirror(mirror: number, laneLength: number): { lane: number; position: number; kind: number } {
  const cell = Math.floor(mirror / 2);
  const lane = Math.floor(cell / laneLength);
  return { lane, position: cell - lane * laneLength, kind: mirror - 2 * cell };
}
