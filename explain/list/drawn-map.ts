/** Reads cells that are marked with an O on the map, as the puzzle draws them. A text may have one map for each. */
import type { Point } from "../../shared/contract/drawing.js";
import type { GuardMap } from "../../shared/puzzles/guard/guard-map.js";
import { type Span, Unreadable } from "./unreadable.js";

export interface DrawnMaps {
  /** The first row of the first map, if there is a map. */
  firstRow?: Span;
  cells: Point[];
  /** The text with spaces in place of the maps, so that its lines and columns stay as they were. */
  rest: string;
}

/** A line without its row number, and without what a program may print between cells. */
interface Row extends Span {
  symbols: string;
}

const BETWEEN_CELLS = /[\s'",[\]]/g;
/** Only the first of these that the maps have is the mark. The others may then show the path. */
const MARKS = ["O", "0", "o"];
const ROW_NUMBER = /^\d+[:|]?$/;
/** Any symbol may stand for the path, except those that a list is made of. */
const MAY_BE_ROW = /^[^1-9(){}]+$/;
const IS_SURELY_ROW = /^(?=.*\.)(?=.*[#O])[.#OX^>v<|+-]{4,}$/;

export function findDrawnMaps(text: string, map: GuardMap): DrawnMaps {
  const lines = text.split("\n");
  const rows = rowsOf(lines, map.width);
  if (!rows.some(({ symbols }) => /[.#]/.test(symbols) && MAY_BE_ROW.test(symbols))) return { cells: [], rest: text };

  const obstacles = new Set(map.obstacles);
  const drawn: Row[] = [];
  for (let top = 0; top < rows.length; top++) {
    const mismatch = firstMismatch(rows, top, map, obstacles);
    if (mismatch && IS_SURELY_ROW.test(rows[top].symbols)) throw mismatchOfBlock(rows, top, map, obstacles);
    if (mismatch) continue;
    for (let at = top; at < top + map.height; at++) {
      drawn.push(rows[at]);
      lines[at] = " ".repeat(lines[at].length);
    }
    top += map.height - 1;
  }
  const mark = MARKS.find((symbol) => drawn.some(({ symbols }) => symbols.includes(symbol)));
  const cells = drawn.flatMap(({ symbols }, at) =>
    symbols.split("").flatMap((symbol, x): Point[] => (symbol === mark ? [[x, at % map.height]] : [])),
  );
  return { firstRow: drawn[0], cells, rest: lines.join("\n") };
}

function rowsOf(lines: readonly string[], width: number): Row[] {
  let start = 0;
  return lines.map((line) => {
    const all = line.replace(BETWEEN_CELLS, "");
    const symbols = ROW_NUMBER.test(all.slice(0, -width)) && /[.#]/.test(all) ? all.slice(-width) : all;
    const row = { start, end: start + line.length, symbols };
    start = row.end + 1;
    return row;
  });
}

/** Says which row, from `top` on, is the first that is not the map's, and why. */
function firstMismatch(
  rows: readonly Row[],
  top: number,
  { width, height }: GuardMap,
  obstacles: ReadonlySet<number>,
): { row: Row; reason: string } | undefined {
  for (let y = 0; y < height; y++) {
    const row = rows[top + y];
    if (!row || !MAY_BE_ROW.test(row.symbols)) {
      return { row: rows[top], reason: `which begins a map of height ${y}, and not ${height}` };
    }
    if (row.symbols.length !== width) return { row, reason: `a row of width ${row.symbols.length}, and not ${width}` };
    for (let x = 0; x < width; x++) {
      const symbol = row.symbols[x];
      if (MARKS.includes(symbol) || (symbol === "#") === obstacles.has(y * width + x)) continue;
      return { row, reason: `a row with ${symbol === "#" ? "an" : "no"} obstacle at ${x},${y}, unlike the input` };
    }
  }
  return undefined;
}

/** Words why the drawing that holds this row is not of the user's map. Its first rows may have been bare floor. */
function mismatchOfBlock(rows: readonly Row[], at: number, map: GuardMap, obstacles: ReadonlySet<number>): Unreadable {
  let top = at;
  while (top > 0 && /^\.+$/.test(rows[top - 1].symbols)) top--;
  const { row, reason } = firstMismatch(rows, top, map, obstacles) ?? { row: rows[at], reason: "below the map's end" };
  return new Unreadable(row, reason, "draw the same map, with an O on each cell that you count");
}
