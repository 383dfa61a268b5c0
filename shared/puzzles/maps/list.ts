/** Reads the list format, which has `WIDTH HEIGHT`, then `X Y N|E|S|W` for the start, then `X Y SYMBOL` per item. */
import { InputError, type Place } from "../../errors/errors.js";
import { limitExceeded, MAX_ITEMS, MAX_SIDE } from "../../limits.js";
import { quote } from "../../wording/printable.js";
import type { Line } from "./lines.js";
import { firstRows, placeIn, type Row, readBody, readsLikeTitle, SEPARATORS, type Source } from "./table.js";

export interface ListFormat {
  /** What error messages call the thing at the start, such as "guard". */
  start: string;
  /** What error messages call an item, such as "obstacle". */
  item: string;
  /** The symbols that an item may have. */
  symbols: readonly string[];
}

/** One line of a list, which gives the start or an item. */
export interface Entry {
  x: number;
  y: number;
  /** An index into the format's symbols, or for the start into N, E, S, W. */
  symbol: number;
  row: Line;
}

export interface List {
  width: number;
  height: number;
  start: Entry;
  /** The items are read and checked as they are iterated, which can be done only once. */
  items: Iterable<Entry>;
}

const GAP = `[${SEPARATORS}]+`;
const FIELD = new RegExp(`[^${SEPARATORS}]+`, "g");
const ENTRY = new RegExp(`^(\\d+)${GAP}(\\d+)${GAP}(.)$`);
const HEADER = new RegExp(`^\\d+${GAP}\\d+(?:${GAP})?$`);
const COMPASS = ["N", "E", "S", "W"];

/** Tells a list from a grid. A list starts with a number, but so does a grid under a header of column numbers. */
export function isList(source: Source): boolean {
  const [first, second] = firstRows(source);
  const top = second && readsLikeTitle(first.text) ? second : first;
  const startsWithNumber = /^[-+]?\d/.test(top.text);
  const hasGridCells = /[.#]{2}/.test(top.text);
  const secondIsSeparatedGridRow = /^[.#^>v<][,;\t ]/.test(second?.text ?? "");
  return startsWithNumber && !hasGridCells && !secondIsSeparatedGridRow;
}

/** Reads the size and the start at once, and leaves the items to be read on demand. */
export function readList(source: Source, format: ListFormat, warn: (message: string) => void): List {
  const rows = readBody(source, warn, (_, second) => HEADER.test(second));
  const header = rows.next().value as Line;
  const [width, height] = fieldsOf(header, "WIDTH HEIGHT").map((field) => {
    const side = wholeNumber(field);
    if (side > MAX_SIDE) throw limitExceeded(MAX_SIDE, "cells a side", field);
    if (side < 1) throw new InputError(`found ${quote(field.text)}, expected a size of 1 or more`, field);
    return side;
  });

  const readEntry = (row: Line, symbols: readonly string[]): Entry => {
    // A list has up to millions of lines, so the usual form skips the field-by-field reading that errors need.
    const match = ENTRY.exec(row.text);
    const entry = match && { x: Number(match[1]), y: Number(match[2]), symbol: symbols.indexOf(match[3]), row };
    if (entry && entry.x < width && entry.y < height && entry.symbol >= 0) return entry;
    const [x, y, last] = fieldsOf(row, `X Y ${symbols.join("|")}`);
    const symbol = symbols.indexOf(last.text.toUpperCase());
    const cell = { x: coordinate(x, "x", width), y: coordinate(y, "y", height) };
    if (symbol < 0) throw new InputError(`found ${quote(last.text)}, expected ${symbols.join(" or ")}`, last);
    return { ...cell, symbol, row };
  };

  const startRow = rows.next().value;
  if (!startRow) {
    const reason = `found the end of the input, expected the ${format.start} as X Y N|E|S|W`;
    throw new InputError(reason, { line: header.line + 1 });
  }
  function* items(): Generator<Entry> {
    let count = 0;
    for (const row of rows) {
      if (++count > MAX_ITEMS) throw limitExceeded(MAX_ITEMS, `${format.item}s`, row);
      yield readEntry(row, format.symbols);
    }
  }
  return { width, height, start: readEntry(startRow, COMPASS), items: items() };
}

/** Splits a row into fields, and throws unless it has as many as `shape`, such as "WIDTH HEIGHT", has words. */
function fieldsOf(row: Row, shape: string): Line[] {
  const { text, line, column } = row;
  const count = shape.split(" ").length;
  const fields: Line[] = [];
  for (const match of text.matchAll(FIELD)) {
    fields.push({ text: match[0], column, ...placeIn(row, match.index) });
    if (fields.length > count) break;
  }
  if (fields.length === count) return fields;
  const place: Place = fields[count] ?? { line, column };
  throw new InputError(`found ${quote(text)}, expected ${shape}`, place);
}

function wholeNumber(field: Line): number {
  if (/^-?\d+$/.test(field.text)) return Number(field.text);
  throw new InputError(`found ${quote(field.text)}, expected a whole number`, field);
}

function coordinate(field: Line, axis: string, size: number): number {
  const value = wholeNumber(field);
  // Math.abs turns "-0" into 0.
  if (value >= 0 && value < size) return Math.abs(value);
  throw new InputError(`found ${quote(field.text)}, outside the map: ${axis} runs from 0 to ${size - 1}`, field);
}
