import { limitExceeded } from "../../limits.js";
import { decode } from "../../text/decode.js";
import { type GridFormat, readGrid } from "../../text/grid.js";

export interface Antenna {
  x: number;
  y: number;
}

export interface AntennaMap {
  width: number;
  height: number;
  /** By frequency, each in reading order. */
  antennas: Map<string, Antenna[]>;
}

/** Every chunk looks at every pair. */
const MAX_PAIRS = 10_000_000;

const GRID: GridFormat = {
  symbols: "#0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz",
  expected: '".", "#", a letter or a digit',
};

export function parseMap(input: Uint8Array, warn: (message: string) => void): AntennaMap {
  const antennas = new Map<string, Antenna[]>();
  let pairs = 0;
  const { width, height } = readGrid(decode(input), GRID, warn, (frequency, x, y, place) => {
    if (frequency === "#") return;
    const others = antennas.get(frequency) ?? [];
    pairs += others.length;
    if (pairs > MAX_PAIRS) throw limitExceeded(MAX_PAIRS, "pairs of antennas", place());
    if (others.push({ x, y }) === 1) antennas.set(frequency, others);
  });
  return { width, height, antennas };
}
