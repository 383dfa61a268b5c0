/** The tolerant reader for the grid format, in which a map is drawn with one character for each cell. */
import { InputError, type Place } from "../../errors/errors.js";
import { limitExceeded, MAX_SIDE } from "../../limits.js";
import { characterAt } from "../../wording/printable.js";
import type { Line } from "./lines.js";
import { placeIn, type Row, readBody, SEPARATORS, type Source } from "./table.js";

export interface GridFormat {
  /** Every character that a cell can hold, apart from the floor's `.`. */
  symbols: string;
  /** Those characters in words, as an error message names them. */
  expected: string;
  /** For characters that are not allowed, a sentence on what probably happened, which is added to the error. */
  hints?: Readonly<Record<string, string>>;
}

/**
 * Is called for each cell that is not floor, in reading order. `place` gives the cell's line and column in the file,
 * and works only during the call.
 */
export type OnMark = (symbol: string, x: number, y: number, place: () => Place) => void;

const NOT_FLOOR = /[^.]/g;
/** A first line that is fewer edits than this from being a row is taken for a damaged row, and not for a title. */
const MIN_TITLE_EDITS = 3;

/**
 * Reads a grid, and returns its size with its first and last rows. It keeps nothing per cell, so memory grows only with
 * what `onMark` keeps.
 */
export function readGrid(
  source: Source,
  format: GridFormat,
  warn: (message: string) => void,
  onMark: OnMark,
): { width: number; height: number; top: Row; bottom: Row } {
  const rows = readBody(source, warn, (first, second) => editsToRow(first, second, format) >= MIN_TITLE_EDITS);
  const top = rows.next().value as Row;
  const separator = separatorOf(top.text);
  const checkSpacing = spacingCheck(top);
  const width = cellsOf(top, separator).length;
  let row: Row = top;
  let x = 0;
  let y = 0;
  const place = (): Place => placeIn(row, indexOfCell(row.text, separator, x));

  if (width > MAX_SIDE) throw limitExceeded(MAX_SIDE, "cells in a row", top);
  for (let next: Row | undefined = top; next; next = rows.next().value, y++) {
    row = next;
    if (y === MAX_SIDE) throw limitExceeded(MAX_SIDE, "rows", row);
    if (y > 0 && !row.places) checkSpacing(row);
    const cells = cellsOf(row, separator);
    for (NOT_FLOOR.lastIndex = 0; NOT_FLOOR.test(cells); ) {
      x = NOT_FLOOR.lastIndex - 1;
      if (x >= width) break;
      if (!format.symbols.includes(cells[x])) throw unknownCellError(cells, x, format, place());
      onMark(cells[x], x, y, place);
    }
    if (cells.length !== width) {
      x = Math.min(cells.length, width);
      throw new InputError(`found a row of ${cells.length} cells, expected ${width} as on line ${top.line}`, place());
    }
  }
  return { width, height: y, top, bottom: row };
}

function unknownCellError(cells: string, x: number, { expected, hints = {} }: GridFormat, place: Place): InputError {
  const hint = SEPARATORS.includes(cells[x])
    ? "A separator must stand alone, between all cells of all rows"
    : hints[cells[x]];
  return new InputError(`found ${characterAt(cells, x)}, expected ${expected}${hint ? `. ${hint}` : ""}`, place);
}

/** Roughly how many characters must change to make a line into a row like the next one. */
function editsToRow(text: string, nextRow: string, { symbols }: GridFormat): number {
  const separator = separatorOf(nextRow);
  const strip = (line: string): string => (separator ? line.replaceAll(separator, "") : expandDots(line));
  const foreign = [...strip(text)].filter((cell) => cell !== "." && !symbols.includes(cell));
  return foreign.length + Math.abs(strip(text).length - strip(nextRow).length);
}

/** Returns the separator between a row's cells, if its second and fourth characters show one. */
function separatorOf(text: string): string | undefined {
  return SEPARATORS.includes(text[1]) && (text[3] ?? text[1]) === text[1] ? text[1] : undefined;
}

/** Undoes an editor's autocorrection of three dots to an ellipsis. */
function expandDots(text: string): string {
  return text.length <= MAX_SIDE && text.includes("…") ? text.replaceAll("…", "...") : text;
}

/** Returns a row as exactly one character for each cell. */
function cellsOf(row: Row, separator: string | undefined): string {
  if (!separator) return expandDots(row.text);
  const { text } = row;
  if (text.length > 2 * MAX_SIDE) throw limitExceeded(MAX_SIDE, "cells in a row", row);
  const cells: string[] = [];
  for (let at = 0; at < text.length; at += 2) {
    cells.push(text[at]);
    if (text[at] === separator) throw new InputError("found an empty cell", placeIn(row, at));
    if ((text[at + 1] ?? separator) !== separator) {
      const reason = `found ${characterAt(text, at + 1)}, expected ${characterAt(separator, 0)} between cells`;
      throw new InputError(reason, placeIn(row, at + 1));
    }
  }
  return cells.join("");
}

/** Finds where cell `x` stands in the row's original text. */
function indexOfCell(text: string, separator: string | undefined, x: number): number {
  if (separator) return 2 * x;
  let at = 0;
  for (let cell = 0; at < text.length; at++) {
    cell += text[at] === "…" ? 3 : 1;
    if (cell > x) break;
  }
  return at;
}

/**
 * Returns a check to call on each row after the first. Blank lines may follow every row or none, and a mixture is
 * refused because it could be two maps or a lost row.
 */
function spacingCheck(top: Line): (row: Line) => void {
  let previous = top.line;
  let firstBlank: number | undefined;
  let lineBelowBlank = 0;
  let sawAdjacentRows = false;
  return ({ line }) => {
    if (line === previous + 1) sawAdjacentRows = true;
    else if (!firstBlank) [firstBlank, lineBelowBlank] = [previous + 1, line];
    previous = line;
    if (sawAdjacentRows && firstBlank) {
      const reason = `found a blank line that splits the grid in two maps, one from line ${top.line} and one from line ${lineBelowBlank}; keep only one`;
      throw new InputError(reason, { line: firstBlank });
    }
  };
}
