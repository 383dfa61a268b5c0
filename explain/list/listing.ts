/** The last step in reading a list: its entries, which must all have one form, become pairs or indexes. */
import type { Point } from "../../shared/contract/drawing.js";
import { isCellAndHeading, isCounter, isUnitStep } from "./entries.js";
import type { MapFacts } from "./lines.js";
import { type Entry, isZeroAndOne, type Tuple } from "./tuples.js";
import { EXPECTED_CELL, Unreadable } from "./unreadable.js";

/** A list's cells as the program printed them, in a convention that is not yet known. */
export type Listing =
  | { form: "pairs"; pairs: Point[]; isRowFirst: boolean }
  | { form: "indexes"; indexes: number[] }
  | { form: "map"; cells: Point[] };

/** The ways to number the four headings: in order, as bits, in degrees, and as the codes of ^ > v <. */
const NUMBERED_HEADINGS = [
  [0, 1, 2, 3],
  [1, 2, 3, 4],
  [1, 2, 4, 8],
  [0, 90, 180, 270],
  [94, 62, 118, 60],
];
/** In a shorter list, headings may look like a counter or an outcome by chance. */
const MIN_ENTRIES_TO_TELL = 8;

export function listingOf(entries: readonly Entry[], { side }: MapFacts): Listing {
  const tuples = tuplesOfOneSize(entries);
  if (tuples[0].numbers.length === 1) {
    const indexes = tuples.map(({ numbers }) => numbers[0]);
    if (indexes.length === 1 || indexes.some((index) => index > side)) return { form: "indexes", indexes };
    throw new Unreadable(tuples[0], "the first of numbers that are not paired, and are all too small to be indexes");
  }

  const at = placeOfCell(tuples);
  checkAllAreCounted(tuples, at);
  const isRowFirst = tuples[0].isRowFirst ?? false;
  const pairs = tuples.map((tuple): Point => {
    // Adding 0 turns Python's -0 into 0.
    const [first, second] = [tuple.numbers[at] + 0, tuple.numbers[at + 1] + 0];
    // Named fields may come in another order for each cell.
    return (tuple.isRowFirst ?? isRowFirst) === isRowFirst ? [first, second] : [second, first];
  });
  return { form: "pairs", pairs, isRowFirst };
}

/** Gives the tuple that holds each entry's cell. */
function tuplesOfOneSize(entries: readonly Entry[]): Tuple[] {
  const crowded = entries.every(isCellAndHeading) ? undefined : entries.find(({ length }) => length > 1);
  if (crowded)
    throw new Unreadable({ start: crowded[0].start, end: crowded[crowded.length - 1].end }, "expected one cell");
  const tuples = entries.map(([tuple]) => tuple);
  for (const tuple of tuples) {
    if (tuple.numbers.length !== tuples[0].numbers.length) throw new Unreadable(tuple, EXPECTED_CELL);
    if (!tuple.numbers.every(Number.isSafeInteger)) throw new Unreadable(tuple, "expected whole numbers");
  }
  return tuples;
}

/** Says where the cell begins in each tuple. The other numbers must be headings, or count the cells. */
function placeOfCell(tuples: readonly Tuple[]): number {
  const size = tuples[0].numbers.length;
  if (size === 2 || tuples.every(({ numbers }) => isUnitStep(numbers.slice(2)))) return 0;
  if (size === 3) {
    const [firsts, lasts] = [0, 2].map((at) => tuples.map(({ numbers }) => numbers[at]));
    const areAmong = (numbers: number[], headings: number[]): boolean => numbers.every((one) => headings.includes(one));
    const counts = (numbers: number[]): boolean => numbers.length >= MIN_ENTRIES_TO_TELL && isCounter(numbers);
    if (counts(firsts)) return 1;
    if (counts(lasts) || NUMBERED_HEADINGS.some((headings) => areAmong(lasts, headings))) return 0;
    // A heading seldom comes first, so only the commonest numbering is taken for one there.
    if (areAmong(firsts, NUMBERED_HEADINGS[0])) return 1;
  }
  throw new Unreadable(tuples[0], EXPECTED_CELL);
}

/**
 * Throws if a number beside the cells shows that the program prints each try, and not only those that loop. That is an
 * outcome of 0 or 1, or a running total that stands still at some cells.
 */
function checkAllAreCounted(tuples: readonly Tuple[], cellAt: number): void {
  if (tuples.length < MIN_ENTRIES_TO_TELL) return;
  const besides = tuples.map(({ numbers, asides = [] }) =>
    numbers.length === 3 ? [...numbers.toSpliced(cellAt, 2), ...asides] : asides,
  );
  for (const place of besides[0].keys()) {
    const column = besides.map((numbers) => numbers[place]);
    const distinct = new Set(column);
    const rises = column.every((number, at) => at === 0 || [0, 1].includes(number - column[at - 1]));
    const isRunningTotal = rises && distinct.size > NUMBERED_HEADINGS[0].length && distinct.size < column.length;
    if (isZeroAndOne(distinct) || isRunningTotal) {
      throw new Unreadable(tuples[0], "the first of cells with a number beside them that may say which of them count");
    }
  }
}
