/** Holds a user's list of cells against those that really cause a loop. */
import type { Point } from "../shared/contract/drawing.js";
import type { Model } from "../shared/puzzles/guard/model.js";
import { bestReading } from "./list/conventions.js";
import type { Listing } from "./list/listing.js";
import type { Tally } from "./programs/programs.js";
import { countOnPath, pointsOf, type Solution } from "./solution.js";

/** A shorter list is taken at its word, since it has too few cells to tell a wrong reading from chance. */
const MIN_CELLS_TO_JUDGE = 20;
/** Cells that are read one place off still meet the path some 70% of the time, since they slide along it. */
const MIN_SHARE_IF_READ_RIGHT = 0.8;
/** A list is in its right place if each shift by one cell leaves it under this share of its correct cells. */
const MAX_SHARE_AFTER_SHIFT = 0.6;
const SHIFTS: Point[] = [
  [0, -1],
  [1, 0],
  [0, 1],
  [-1, 0],
];
/** A long list is judged by about this many of its cells. */
const SAMPLE_CELLS = 2000;

export interface Comparison {
  /** The convention in which the list was read. */
  reading: string;
  /** How many cells the list has, with its repeats. */
  count: number;
  repeats: number;
  /** The listed cells that lie on the map. */
  tally: Tally;
  /** How many distinct cells do not. */
  outside: number;
  missing: Point[];
  extra: Point[];
  /** Whether the list is the base path, with or without the start. */
  isBasePath: boolean;
  beginsWithStart: boolean;
  /** A sign that the list was read in a wrong convention, or is of another map, if there is one. */
  doubt?: string;
}

export function compare(model: Model, { part1, loopCells }: Solution, listing: Listing): Comparison {
  const { width, start } = model.map;
  const cellOf = ([x, y]: Point): number => y * width + x;
  const isCorrect = (point: Point): boolean => isInside(model, point) && loopCells.has(cellOf(point));
  const { name: reading, points } = bestReading(listing, model.map, isCorrect);
  const distinct = [...new Map(points.map((point) => [point.join(), point])).values()];
  const tally = new Map<number, number>();
  for (const point of points) {
    if (isInside(model, point)) tally.set(cellOf(point), (tally.get(cellOf(point)) ?? 0) + 1);
  }
  const unlisted = [...loopCells].filter((cell) => !tally.has(cell));
  const extra = distinct.filter((point) => !isCorrect(point)).sort((a, b) => a[1] - b[1] || a[0] - b[0]);

  const stride = Math.ceil(distinct.length / SAMPLE_CELLS);
  const sample = distinct.filter((_, index) => index % stride === 0);
  const shareOnPath = countOnPath(model, sample) / sample.length;
  // A program that tries every cell of the map may list many off the path, but then it has the right ones too.
  const shareFound = 1 - unlisted.length / Math.max(1, loopCells.size);
  const seemsReadRight =
    listing.form === "map" ||
    distinct.length < MIN_CELLS_TO_JUDGE ||
    Math.max(shareOnPath, shareFound) >= MIN_SHARE_IF_READ_RIGHT ||
    isInPlace(sample, isCorrect);
  const offPath = seemsReadRight ? undefined : `only ${Math.round(100 * shareOnPath)}% lie on the guard's path`;
  return {
    reading,
    count: points.length,
    repeats: points.length - distinct.length,
    tally,
    outside: distinct.length - tally.size,
    missing: pointsOf(unlisted, width),
    extra,
    isBasePath: shareOnPath === 1 && extra.length > 1 && distinct.length >= part1 - 1,
    beginsWithStart: String(points[0]) === String([start.x, start.y]),
    doubt: points.length > 0 && tally.size === 0 ? `all lie outside the map, as ${points[0]} does` : offPath,
  };
}

export function isInside({ map: { width, height } }: Model, [x, y]: Point): boolean {
  return x >= 0 && y >= 0 && x < width && y < height;
}

/** Cells that are correct by chance are about as often correct one place further on. */
function isInPlace(points: readonly Point[], isCorrect: (point: Point) => boolean): boolean {
  const hitsAfter = ([dx, dy]: Point): number => points.filter(([x, y]) => isCorrect([x + dx, y + dy])).length;
  const hits = hitsAfter([0, 0]);
  return hits >= MIN_CELLS_TO_JUDGE && SHIFTS.every((shift) => hitsAfter(shift) < MAX_SHARE_AFTER_SHIFT * hits);
}
