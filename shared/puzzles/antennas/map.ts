/** Reads the antennas' grid, in which each letter or digit is an antenna of that frequency. */
import { InputError } from "../../errors/errors.js";
import { limitExceeded } from "../../limits.js";
import { quote } from "../../wording/printable.js";
import { type GridFormat, readGrid } from "../maps/grid.js";
import type { Row, Source } from "../maps/table.js";

export interface Antenna {
  x: number;
  y: number;
}

export interface AntennaMap {
  width: number;
  height: number;
  /** The antennas of each frequency, in reading order. */
  antennas: Map<string, Antenna[]>;
}

/** The pairs are limited because every chunk looks at all of them. */
const MAX_PAIRS = 10_000_000;
const MIN_PROSE_CHARACTERS = 3;

export const GRID: GridFormat = {
  symbols: "#0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz",
  expected: '".", "#", a letter or a digit',
};

export function readMap(source: Source, warn: (message: string) => void): AntennaMap {
  const antennas = new Map<string, Antenna[]>();
  let pairs = 0;
  const { width, height, top, bottom } = readGrid(source, GRID, warn, (frequency, x, y, place) => {
    if (frequency === "#") return;
    const others = antennas.get(frequency) ?? [];
    pairs += others.length;
    if (pairs > MAX_PAIRS) throw limitExceeded(MAX_PAIRS, "pairs of antennas", place());
    if (others.push({ x, y }) === 1) antennas.set(frequency, others);
  });
  // Any word is a row of antennas, so a stray line cannot be refused for its characters.
  if (height === 1 && !/[.#…]/.test(top.text)) {
    throw new InputError(
      `found only ${quote(top.text)}, and one line with no floor is no map; did the download fail?`,
      top,
    );
  }
  // A first or last row that is mostly antennas is probably prose, unless the rest of the map is as crowded.
  const total = [...antennas.values()].reduce((sum, group) => sum + group.length, 0);
  const suspects: [row: Row, what: string][] = [[top, height === 1 ? "a message" : "a title"]];
  if (height !== 1) suspects.push([bottom, "a note"]);
  for (const [row, what] of suspects) {
    const inRow = row.text.replace(/[^\da-z]/gi, "").length;
    const rowIsCrowded = inRow >= MIN_PROSE_CHARACTERS && 2 * inRow > width;
    const restIsCrowded = 2 * (total - inRow) > width * (height - 1);
    if (!rowIsCrowded || restIsCrowded) continue;
    warn(`line ${row.line} ${inRow === width ? "has no floor and " : ""}may be ${what}; it was read as antennas`);
  }
  return { width, height, antennas };
}
