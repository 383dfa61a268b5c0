/** Reads the guard's map from a grid or a list. */
import { InputError } from "../../errors/errors.js";
import { limitExceeded, MAX_ITEMS } from "../../limits.js";
import { type GridFormat, readGrid } from "../maps/grid.js";
import { isList, readList } from "../maps/list.js";
import type { Source } from "../maps/table.js";
import { readWrapped } from "../maps/wrappings.js";
import { sortedDistinct } from "../sorted.js";
import { ARROWS, type GuardMap } from "./guard-map.js";
import { readPlainGrid } from "./plain-grid.js";

const SOLVED_MAP_HINT = "This looks like a solved map with the path drawn in; use the untouched one";
const GRID: GridFormat = {
  symbols: `#${ARROWS}V`,
  expected: '".", "#" or a guard (^ > v <)',
  hints: { X: SOLVED_MAP_HINT, "|": SOLVED_MAP_HINT, "+": SOLVED_MAP_HINT },
};

/** Tries the fast reader for clean grids first. Any other input goes to the tolerant readers, which word the errors. */
export function parseMap(input: Uint8Array, warn: (message: string) => void): GuardMap {
  return readPlainGrid(input) ?? readWrapped(input, warn, GRID.symbols, parseListOrGrid);
}

function parseListOrGrid(source: Source, warn: (message: string) => void): GuardMap {
  return isList(source) ? parseList(source, warn) : parseGrid(source, warn);
}

function parseGrid(source: Source, warn: (message: string) => void): GuardMap {
  const xs: number[] = [];
  const ys: number[] = [];
  let start: GuardMap["start"] | undefined;
  let startLine = 0;
  const { width, height, top } = readGrid(source, GRID, warn, (symbol, x, y, place) => {
    if (symbol === "#") {
      if (xs.push(x) > MAX_ITEMS) throw limitExceeded(MAX_ITEMS, "obstacles", place());
      ys.push(y);
    } else if (start) {
      throw new InputError(`found a second guard, expected only the one on line ${startLine}`, place());
    } else {
      start = { x, y, heading: ARROWS.indexOf(symbol.toLowerCase()) };
      startLine = place().line;
    }
  });
  if (!start) throw new InputError("found no guard in the map that starts here, expected one of ^ > v <", top);
  const obstacles = new Float64Array(xs.length);
  for (let index = 0; index < xs.length; index++) obstacles[index] = ys[index] * width + xs[index];
  return { width, height, start, obstacles };
}

function parseList(source: Source, warn: (message: string) => void): GuardMap {
  const { width, height, start, items } = readList(source, { start: "guard", item: "obstacle", symbols: ["#"] }, warn);
  const cells: number[] = [];
  for (const { x, y, row } of items) {
    if (x === start.x && y === start.y) {
      throw new InputError(`found an obstacle on the cell where line ${start.row.line} puts the guard`, row);
    }
    cells.push(y * width + x);
  }
  return { width, height, start: { x: start.x, y: start.y, heading: start.symbol }, obstacles: sortedDistinct(cells) };
}
