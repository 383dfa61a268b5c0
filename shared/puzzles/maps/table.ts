/** Handles what grids and lists have in common: separators, a spreadsheet's empty rows, and a title. */
import { InputError, type Place } from "../../errors/errors.js";
import { quote } from "../../wording/printable.js";
import { emptyInputError, type Line, readLines } from "./lines.js";

/** The characters that may stand between a grid's cells or a list's fields. */
export const SEPARATORS = " \t,;\u00a0";
const EMPTY_ROW = new RegExp(`^[${SEPARATORS}]*$`);
const MAX_TITLE_LENGTH = 200;

/**
 * A line of a map. One that was put together from a wrapping (see wrappings.ts) also has `places`, the line and column
 * in the file of each of its characters.
 */
export type Row = Line & { places?: readonly Place[] };

/** A file's text, or the rows that were found in it. */
export type Source = string | readonly Row[];

/** Gives the line and column in the user's file of the row's character at `index`. */
export function placeIn({ line, column, places }: Row, index: number): Place {
  return places?.[Math.min(index, places.length - 1)] ?? { line, column: column + index };
}

function* readRows(source: Source): Generator<Row, undefined> {
  for (const row of typeof source === "string" ? readLines(source) : source) {
    if (!EMPTY_ROW.test(row.text)) yield row;
  }
}

/** Returns the first two rows that are not empty, and throws if there is none. */
export function firstRows(source: Source): [first: Row, second: Row | undefined] {
  const [first, second] = readRows(source);
  if (!first) throw emptyInputError();
  return [first, second];
}

/**
 * Yields the rows below a title or a header of column numbers, and warns of a line that it skips. A first line that
 * reads like a title is skipped only if `isTitle` agrees that it cannot be a damaged row.
 */
export function readBody(
  source: Source,
  warn: (message: string) => void,
  isTitle: (first: string, second: string) => boolean,
): Generator<Row, undefined> {
  const [first, second] = firstRows(source);
  const rows = readRows(source);
  if (second && readsLikeTitle(first.text) && isTitle(first.text, second.text)) {
    warn(`skipped line ${first.line} as a title: ${quote(first.text)}`);
    rows.next();
  } else if (second && isColumnNumbers(first.text, second.text)) {
    warn(`the column numbers were skipped, on line ${first.line}`);
    rows.next();
  }
  return rows;
}

/** Whether the first row is a spreadsheet's header over a grid: 0, 1, 2 and so on, or the same from 1. */
function isColumnNumbers(first: string, second: string): boolean {
  if (!/^[01][,;\t ]/.test(first) || !second.includes(".")) return false;
  const [numbers, cells] = [first, second].map((row) => row.split(first[1]));
  return (
    numbers.length > 2 &&
    numbers.length === cells.length &&
    numbers.every((text, at) => text === String(Number(first[0]) + at))
  );
}

/**
 * Whether rows are mostly floor and obstacles, or begin as a list does. This only locates a map, and checks nothing.
 */
export function looksLikeMap(rows: readonly string[]): boolean {
  const beginsAsList = rows.length > 1 && /^\d+[\s,;]+\d+$/.test(rows[0]) && /^\d+[\s,;]+\d/.test(rows[1]);
  if (beginsAsList) return true;
  const cells = rows.join("").replace(/[\s,;]/g, "");
  const mapCharacters = cells.replace(/[^.#^<>]/g, "").length;
  const isPathOrEllipsis = /^\.{1,3}\/?$|\//.test(cells);
  return cells.length >= 2 && /[.^]/.test(cells) && 2 * mapCharacters >= cells.length && !isPathOrEllipsis;
}

export function twoMapsError(firstLine: number, secondLine: number): InputError {
  const [first, second] = [Math.min(firstLine, secondLine), Math.max(firstLine, secondLine)];
  return new InputError(
    `found two maps, one from line ${first} and one from line ${second}; keep only one in the file`,
    { line: second },
  );
}

/**
 * Whether a line has a word and few of a map's characters. The letters X, O and V alone make no word, since they are
 * marks in solved maps.
 */
export function readsLikeTitle(text: string): boolean {
  if (text.length > MAX_TITLE_LENGTH || !/[a-z]|[^ -~]/i.test(text)) return false;
  const content = text.replace(/^#+ /, "").replace(/[,;\t]+$/, "");
  const hasRunOfCells = /[.#]{3}|…/.test(content);
  const cellCount = content.replace(/[^.#]/g, "").length;
  if (hasRunOfCells || cellCount * 4 > content.length) return false;
  const hasWord = (content.match(/\p{L}{2,}/gu) ?? []).some((word) => /[^XOV]/i.test(word));
  const isMarkup = /^<[!a-z?]/i.test(content);
  return hasWord && !isMarkup;
}
