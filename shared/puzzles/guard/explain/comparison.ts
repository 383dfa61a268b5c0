/** Holds a user's list of cells against those that really cause a loop. */
import type { Point } from "../../../contract/drawing.js";
import { InputError } from "../../../errors.js";
import type { Model } from "../model.js";
import { bestReading } from "./list/conventions.js";
import type { Listing } from "./list/entries.js";
import type { Tally } from "./programs/programs.js";
import { countOnPath, pointsOf, type Solution } from "./solution.js";

/** A shorter list is taken at its word, since it has too few cells to tell a wrong reading from chance. */
const MIN_CELLS_TO_JUDGE = 20;
/** Cells that are read one place off still meet the path some 70% of the time, since they slide along it. */
const MIN_SHARE_IF_READ_RIGHT = 0.8;
/** The share of a list that lies on the path is measured on about this many of its cells. */
const SAMPLE_CELLS = 2000;

export interface Comparison {
  /** The convention in which the list was read. */
  reading: string;
  /** How many cells the list has, with its repeats. */
  count: number;
  repeats: number;
  /** The listed cells. Each one outside the map has a negative number of its own. */
  tally: Tally;
  missing: Point[];
  extra: Point[];
  /** Whether the list is the base path, with or without the start. */
  isPart1: boolean;
  /** Why the list may have been read in a wrong convention, or be of another map. */
  doubt?: InputError;
}

export function compare(model: Model, { part1, loopCells }: Solution, listing: Listing): Comparison {
  const { width } = model.map;
  const cellOf = ([x, y]: Point): number => y * width + x;
  const isCorrect = (point: Point): boolean => isInside(model, point) && loopCells.has(cellOf(point));
  const { name: reading, points } = bestReading(listing, model.map, isCorrect);
  const distinct = [...new Map(points.map((point) => [point.join(), point])).values()];
  const outside = distinct.filter((point) => !isInside(model, point));

  const tally = new Map(outside.map((_, index) => [-1 - index, 1]));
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
  const mayBeChance =
    listing.form !== "map" &&
    distinct.length >= MIN_CELLS_TO_JUDGE &&
    Math.max(shareOnPath, shareFound) < MIN_SHARE_IF_READ_RIGHT;

  let doubt: string | undefined;
  if (distinct.length > 0 && outside.length === distinct.length)
    doubt = `all lie outside the map, as ${outside[0]} does`;
  else if (mayBeChance) doubt = `only ${Math.round(100 * shareOnPath)}% lie on the guard's path`;
  return {
    reading,
    count: points.length,
    repeats: points.length - distinct.length,
    tally,
    missing: pointsOf(unlisted, width),
    extra,
    isPart1: shareOnPath === 1 && extra.length > 1 && distinct.length >= part1 - 1,
    doubt: doubt === undefined ? undefined : doubtAbout(reading, doubt),
  };
}

export function isInside({ map: { width, height } }: Model, [x, y]: Point): boolean {
  return x >= 0 && y >= 0 && x < width && y < height;
}

function doubtAbout(reading: string, symptom: string): InputError {
  const remedy = "check that the list is of this map and that your part 1 is right, and print each cell as x,y";
  return new InputError(`the cells fit no numbering that gridfan knows: read as ${reading}, ${symptom}; ${remedy}`);
}
