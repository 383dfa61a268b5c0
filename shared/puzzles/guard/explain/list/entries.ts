/** The last step in reading a list: its entries, which must all have one form, become pairs or indexes. */
import type { Point } from "../../../../contract/drawing.js";
import { holdsBracketedList, type Line } from "./lines.js";
import { type Entry, isLoneNumber, type Tuple, tuplesOf } from "./tuples.js";
import { EXPECTED_CELL, PRINT_EACH_CELL, PRINT_ONLY_CELLS, Unreadable } from "./unreadable.js";

/** A list's cells as the program printed them, in a convention that is not yet known. */
export type Listing =
  | { form: "pairs"; pairs: Point[]; isRowFirst: boolean }
  | { form: "indexes"; indexes: number[] }
  | { form: "map"; cells: Point[] };

/** What the list's numbers are held against, where its structure leaves a doubt. */
export interface MapFacts {
  /** The larger of the map's width and height. */
  side: number;
  part1: number;
}

/** The ways to number the four headings: in order, as bits, in degrees, and as the codes of ^ > v <. */
const NUMBERED_HEADINGS = [
  [0, 1, 2, 3],
  [1, 2, 3, 4],
  [1, 2, 4, 8],
  [0, 90, 180, 270],
  [94, 62, 118, 60],
];
/** A program prints up to this many lines of answers, one for each part. */
const ANSWER_LINES = 2;

/** Gives one entry for each cell. */
export function entriesOf(lines: readonly Line[], facts: MapFacts): Entry[] {
  const entries = lines.map(({ values }) => values.flatMap(tuplesOf));
  if (lines.every(({ values }) => values.every(isLoneNumber))) return checkedIndexLines(lines, entries, facts);
  if (lines.length === 1) return entriesOfLine(lines[0], facts);
  if (entries.every(isCellAndHeading)) return entries;
  const list = lines.find(holdsBracketedList);
  if (list) {
    const other = list === lines[0] ? lines[1] : lines[0];
    throw new Unreadable(other, `as well as a list in brackets; ${PRINT_ONLY_CELLS}`);
  }
  // Two cells on every line are no wrapped list, but something like an obstacle and the guard.
  if (entries.length > 2 && entries.every(({ length }) => length === 2)) return entries;
  return entries.flat().map((tuple) => [tuple]);
}

function entriesOfLine(line: Line, { side }: MapFacts): Entry[] {
  const [value, ...others] = line.values;
  const tuples = line.values.flatMap(tuplesOf);
  const isCollection = others.length === 0 && (value.bracket === "[" || value.bracket === "{");
  if (!isCollection && isCellAndHeading(tuples)) return [tuples];
  if (others.length > 0) {
    if (!holdsBracketedList(line)) return tuples.map((tuple) => [tuple]);
    throw new Unreadable(others[0], `as well as a list in brackets; ${PRINT_ONLY_CELLS}`);
  }
  if (value.kind === "list") return value.entries;

  // Only numbers, with one separator throughout, as in `[63, 76, 77]` or `3,6,6,7`. Their size tells what they are.
  const { numbers } = value;
  const inPiecesOf = (size: number): Entry[] =>
    Array.from({ length: numbers.length / size }, (_, at) => [
      { ...value, numbers: numbers.slice(size * at, size * (at + 1)) },
    ]);
  const isWithinSide = numbers.every((number) => number <= side);
  if (!isWithinSide && (isCollection || numbers.length > 2)) return inPiecesOf(1);
  const isOneCell = numbers.length === 4 && value.bracket === "(" && isUnitStep(numbers.slice(2));
  return numbers.length % 2 === 0 && !isOneCell ? inPiecesOf(2) : [[value]];
}

/** Indexes on lines of their own look just like a program's answers, so a line that may be one is refused. */
function checkedIndexLines(lines: readonly Line[], entries: Entry[], { part1 }: MapFacts): Entry[] {
  const count = lines.length;
  const doubtful = entries.findIndex(([{ numbers, bracket }], at) => {
    const isAtAnEnd = at < ANSWER_LINES || at >= count - ANSWER_LINES;
    const mayBeAnswer = count <= ANSWER_LINES || [part1, count - 1, count - ANSWER_LINES].includes(numbers[0]);
    return bracket === undefined && isAtAnEnd && mayBeAnswer;
  });
  if (doubtful < 0) return entries;
  const remedy = "give an answer to --got, and print indexes in brackets, such as [63, 76]";
  throw new Unreadable(lines[doubtful], `which may be an answer and not a cell's index; ${remedy}`);
}

/** Drops the headings, and checks that all entries have the first one's form. */
export function listingOf(entries: readonly Entry[]): Listing {
  const crowded = entries.every(isCellAndHeading) ? undefined : entries.find(({ length }) => length > 1);
  if (crowded) {
    const span = { start: crowded[0].start, end: crowded[crowded.length - 1].end };
    throw new Unreadable(span, `expected one cell; ${PRINT_EACH_CELL}`);
  }
  const tuples = entries.map(([tuple]) => tuple);
  const size = tuples[0].numbers.length;
  for (const tuple of tuples) {
    if (tuple.numbers.length !== size) throw new Unreadable(tuple, EXPECTED_CELL);
    if (!tuple.numbers.every(Number.isSafeInteger)) throw new Unreadable(tuple, "expected whole numbers");
  }
  if (size === 1) return { form: "indexes", indexes: tuples.map(({ numbers }) => numbers[0]) };

  const at = placeOfCell(tuples);
  const isRowFirst = tuples[0].isRowFirst ?? false;
  const pairs = tuples.map((tuple): Point => {
    // Adding 0 turns Python's -0 into 0.
    const [first, second] = [tuple.numbers[at] + 0, tuple.numbers[at + 1] + 0];
    // Named fields may come in another order for each cell.
    return (tuple.isRowFirst ?? isRowFirst) === isRowFirst ? [first, second] : [second, first];
  });
  return { form: "pairs", pairs, isRowFirst };
}

/** Says where the cell begins in tuples of one size. Their other numbers must be headings. */
function placeOfCell(tuples: readonly Tuple[]): number {
  const size = tuples[0].numbers.length;
  const hasAt = (at: number, headings: number[]): boolean =>
    tuples.every(({ numbers }) => headings.includes(numbers[at]));
  if (size === 2 || (size === 3 && NUMBERED_HEADINGS.some((headings) => hasAt(2, headings)))) return 0;
  // A heading seldom comes first, so only the commonest numbering is taken for one there.
  if (size === 3 && hasAt(0, NUMBERED_HEADINGS[0])) return 1;
  if (size === 4 && tuples.every(({ numbers }) => isUnitStep(numbers.slice(2)))) return 0;
  throw new Unreadable(tuples[0], EXPECTED_CELL);
}

/** Whether an entry is like `((3, 6), (0, -1))`. */
function isCellAndHeading(entry: Entry): boolean {
  return entry.length === 2 && entry[0].numbers.length === 2 && isUnitStep(entry[1].numbers);
}

function isUnitStep(numbers: readonly number[]): boolean {
  return numbers.length === 2 && Math.abs(numbers[0]) + Math.abs(numbers[1]) === 1;
}
