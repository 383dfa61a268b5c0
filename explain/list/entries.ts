/** The fourth step in reading a list: its lines are divided into entries, one for each cell. */
import { holdsBracketedList, type Line, type MapFacts } from "./lines.js";
import { type Entry, isLoneNumber, type Tuple, tuplesOf } from "./tuples.js";
import { EXPECTED_CELL, Unreadable } from "./unreadable.js";

/** A program prints up to this many lines of answers, one for each part. */
const ANSWER_LINES = 2;

export function entriesOf(lines: readonly Line[], facts: MapFacts): Entry[] {
  const entries = lines.map(({ values }) => values.flatMap(tuplesOf));
  if (lines.every(({ values }) => values.every(isLoneNumber))) return entriesOfLoneNumbers(lines, entries, facts);
  if (lines.length === 1) return entriesOfLine(lines[0], facts);
  if (entries.every(isCellAndHeading)) return entries;
  const list = lines.find(holdsBracketedList);
  if (list) throw new Unreadable(list === lines[0] ? lines[1] : lines[0], "as well as a list in brackets");
  // Two cells on every line are no wrapped list, but something like an obstacle and the guard.
  if (entries.length > 2 && entries.every(({ length }) => length === 2)) return entries;

  // A line that is printed in another way, such as `4 6` above `(3, 6)`, comes from elsewhere in the program.
  const formOf = ([{ bracket, separator }]: Entry): string => (separator === "j" ? "j" : `${bracket} ${separator}`);
  const usualForm = formOf(entries[entries.length >> 1]);
  const odd = entries.findIndex((entry) => formOf(entry) !== usualForm);
  if (odd >= 0) throw new Unreadable(lines[odd], "which is not printed as the other cells are");
  return entries.flat().map((tuple) => [tuple]);
}

function entriesOfLine(line: Line, facts: MapFacts): Entry[] {
  const [value, ...others] = line.values;
  const tuples = line.values.flatMap(tuplesOf);
  // `(3, 6) (0, 1)` and `[(3, 6), (0, 1)]` are two cells, but `((3, 6), (0, 1))` and `(3, 6) (0, -1)` are one.
  const isOneEntry = others.length === 0 ? value.bracket === "(" : tuples[1].numbers.includes(-1);
  if (isOneEntry && isCellAndHeading(tuples)) return [tuples];
  if (others.length === 0) return value.kind === "list" ? value.entries : entriesOfRun(value, facts);
  if (holdsBracketedList(line)) throw new Unreadable(others[0], "as well as a list in brackets");
  return tuples.map((tuple) => [tuple]);
}

/** Divides a list of only numbers with one separator throughout, such as `[63, 76, 77]` or `3,6,6,7`, by their size. */
function entriesOfRun(run: Tuple, { side }: MapFacts): Entry[] {
  const { numbers, bracket } = run;
  const inPiecesOf = (size: number): Entry[] =>
    Array.from({ length: numbers.length / size }, (_, at) => [
      { ...run, numbers: numbers.slice(size * at, size * (at + 1)) },
    ]);
  const mayBeIndexes = numbers.length > 2 || bracket === "[" || bracket === "{";
  if (mayBeIndexes && numbers.some((number) => number > side)) return inPiecesOf(1);
  const isOneCell = numbers.length === 4 && bracket === "(" && isUnitStep(numbers.slice(2));
  if (isOneCell || numbers.length % 2 === 1) return [[run]];
  if (numbers.length % 3 === 0 && numbers.every((number, at) => at % 3 < 2 || number <= 3)) {
    throw new Unreadable(run, "which may be pairs, or cells with headings");
  }
  return inPiecesOf(2);
}

/** Reads lines whose numbers nothing joins. Each line is an index, or a cell such as `grid[3][6]` or `3 and 6`. */
function entriesOfLoneNumbers(lines: readonly Line[], entries: Entry[], { part1 }: MapFacts): Entry[] {
  const count = lines.length;
  const firstNumbers = entries.map(([{ numbers }]) => numbers[0]);
  if (count > 1 && entries.every(({ length }) => length === 2) && !isCounter(firstNumbers)) {
    return entries.map(([first, second]) => [
      { ...first, end: second.end, numbers: [...first.numbers, ...second.numbers] },
    ]);
  }
  const crowded = entries.findIndex(({ length }) => length > 1);
  if (crowded >= 0) throw new Unreadable(lines[crowded], EXPECTED_CELL);

  // Indexes on lines of their own look just like a program's answers.
  const doubtful = entries.findIndex(([{ bracket }], at) => {
    const isAtAnEnd = at < ANSWER_LINES || at >= count - ANSWER_LINES;
    const mayBeAnswer = count <= ANSWER_LINES || [part1, count - 1, count - ANSWER_LINES].includes(firstNumbers[at]);
    return bracket === undefined && isAtAnEnd && mayBeAnswer;
  });
  if (doubtful < 0) return entries;
  const remedy = "give an answer to --got, and print indexes in brackets, such as [63, 76]";
  throw new Unreadable(lines[doubtful], "which may be an answer and not a cell's index", remedy);
}

/** Whether the numbers count up by one, from 0 or from 1. */
export function isCounter(numbers: readonly number[]): boolean {
  return (numbers[0] === 0 || numbers[0] === 1) && numbers.every((number, at) => number === numbers[0] + at);
}

/** Whether an entry is like `((3, 6), (0, -1))`. */
export function isCellAndHeading(entry: Entry): boolean {
  return entry.length === 2 && entry[0].numbers.length === 2 && isUnitStep(entry[1].numbers);
}

export function isUnitStep(numbers: readonly number[]): boolean {
  return numbers.length === 2 && Math.abs(numbers[0]) + Math.abs(numbers[1]) === 1;
}
