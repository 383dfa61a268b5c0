/**
 * The third step in reading a list: it is told from the rest of what the program printed. The list is one line, which
 * brackets may wrap, or several lines in a row. Lines above and below it that hold no cell are skipped.
 */
import { type Node, restOfLine } from "./brackets.js";
import { type Entry, isLoneNumber, tuplesOf, type Value, valuesOf, withoutAsides } from "./tuples.js";
import { EXPECTED_CELL, type Span, Unreadable } from "./unreadable.js";

/** A line that has numbers. A line break within brackets does not end it. */
export interface Line extends Span {
  /** A line that gives the answer to a part, such as `Part 1: 41`, or the map's size, has no values. */
  values: Value[];
}

/** What the list's numbers are held against, where its structure leaves a doubt. */
export interface MapFacts {
  width: number;
  height: number;
  /** The larger of the two. */
  side: number;
  part1: number;
}

const ANSWER_LABEL = /\b(part|day|star) ?(\d\d?|one|two)\W*$/i;
/** Two fields, of which only one is a number, such as `NaN,6` or `3,`. */
const HALF_CELL = /^[^\s,;]*[,;] ?[^\s,;]*$/;
/** These words may differ from cell to cell: headings, their initials, and the types of numbers. */
const FREE_WORD = /^([udlrneswv]|up|down|left|right|north|east|south|west|top|bottom|np|u?int)$/i;
/** A tick or a star may tell cells apart just as a word does. */
const WORD = /\p{L}+|[\p{So}*!?#]/gu;

/** Sorts the lines that have numbers into those of the list and those that are skipped. */
export function findList(text: string, nodes: readonly Node[], facts: MapFacts): { listed: Line[]; skipped: Line[] } {
  const lines = linesOf(text, nodes).map((line) => (isAboutMap(line, facts) ? { ...line, values: [] } : line));
  const withCells = lines.filter(({ values }) => !values.every(isLoneNumber));
  const withLoneNumbers = lines.filter(({ values }) => values.length > 0 && values.every(isLoneNumber));
  // Lone numbers are remarks beside cells, unless there are so many that they may be the list.
  const numbersInCells = withCells.flatMap(({ values }) => values.flatMap(tuplesOf).flatMap(({ numbers }) => numbers));
  const isIndexes = !withCells.some(holdsBracketedList) && withLoneNumbers.length > numbersInCells.length;
  if (isIndexes && withCells.length > 0) {
    throw new Unreadable(withCells[0], "among lines that have one number each");
  }
  const listed = isIndexes ? withLoneNumbers : withCells;
  const isListed = new Set(listed);
  const skipped = lines.filter((line) => !isListed.has(line));
  const within = skipped.find(({ start }) => start > listed[0]?.start && start < listed[listed.length - 1].start);
  const halfCell = skipped.find(
    ({ start, end, values }) => values.length === 1 && HALF_CELL.test(text.slice(start, end).trim()),
  );
  const misfit = within ?? halfCell;
  if (misfit) throw new Unreadable(misfit, EXPECTED_CELL);
  return { listed, skipped };
}

/** Whether a line is a pair that is no cell: the answers to both parts, or the map's size. */
function isAboutMap({ values }: Line, { width, height, side, part1 }: MapFacts): boolean {
  if (values.length !== 1 || values[0].kind !== "tuple" || values[0].numbers.length !== 2) return false;
  const [first, second] = values[0].numbers;
  const isSize = (first === width && second === height) || (first === height && second === width);
  return values[0].bracket !== "{" && (isSize || (first === part1 && part1 > side));
}

export function holdsBracketedList({ values }: Line): boolean {
  return values.some((value) => value.kind === "list" && value.entries.length > 1);
}

/**
 * Throws if the list has a word that is not printed for each of its cells. Such a word tells some cells from others, as
 * in `Start: 4,6` or `3,6 is no loop`, and there is no knowing which the program counts.
 */
export function checkWordsAreEven(text: string, listed: readonly Line[], entries: readonly Entry[]): void {
  const counts = new Map<string, number>();
  for (const [word] of text.matchAll(WORD)) counts.set(word, (counts.get(word) ?? 0) + 1);
  // A list on one line may have any label before it and after it.
  const spans: readonly Span[] = listed.length > 1 ? listed : entries.flat();
  const offset = spans[0].start;
  for (const { 0: word, index } of text.slice(offset, spans[spans.length - 1].end).matchAll(WORD)) {
    if (FREE_WORD.test(word) || (counts.get(word) ?? 0) >= entries.length) continue;
    const span = { start: offset + index, end: offset + index + word.length };
    throw new Unreadable(span, "beside some cells but not all");
  }
}

function linesOf(text: string, nodes: readonly Node[]): Line[] {
  const nodesByLine: Node[][] = [];
  for (const node of nodes) {
    if (nodesByLine.length === 0 || node.gap.includes("\n")) {
      nodesByLine.push([{ ...node, gap: node.gap.slice(node.gap.lastIndexOf("\n") + 1) }]);
    } else nodesByLine[nodesByLine.length - 1].push(node);
  }
  return nodesByLine.map((line) => {
    const isAnswer = ANSWER_LABEL.test(line[0].gap) && line.every(({ kind }) => kind === "number");
    return {
      start: line[0].start - line[0].gap.length,
      end: restOfLine(text, line[line.length - 1].end).end,
      values: isAnswer ? [] : withoutAsides(valuesOf(line)),
    };
  });
}
