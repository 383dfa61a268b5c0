/** Marks the cells of one band of rows. Bands share no cell, so their counts add up. */
import type { Chunk } from "../../contract/puzzle.js";
import type { AntennaMap } from "./map.js";

export const ANTINODE = 1;
export const HARMONIC = 2;
/** Many pairs can lie on one line. A line with more cells than this is remembered, and marked only once. */
const LONG_LINE = 64;

export type Spacing = "cell" | "pair";

export interface Band {
  antinodes: number;
  harmonics: number;
  /** ANTINODE and HARMONIC bits for the band's cells, in reading order. */
  marks: Uint8Array;
}

export function markBand({ width, antennas }: AntennaMap, { start, end }: Chunk, spacing: Spacing): Band {
  const rows = end - start;
  const band: Band = { antinodes: 0, harmonics: 0, marks: new Uint8Array(width * rows) };
  const { marks } = band;
  const longLines = new Set<string>();

  // Here y counts from the top of the band.
  const markAntinode = (x: number, y: number): void => {
    if (x < 0 || x >= width || y < 0 || y >= rows || marks[y * width + x] & ANTINODE) return;
    marks[y * width + x] |= ANTINODE;
    band.antinodes++;
  };
  const markLine = (x: number, y: number, dx: number, dy: number): void => {
    const first = Math.max(firstInside(x, dx, width), firstInside(y, dy, rows));
    const last = -Math.max(firstInside(x, -dx, width), firstInside(y, -dy, rows));
    const stride = dy * width + dx;
    let cell = y * width + x + first * stride;
    if (last - first > LONG_LINE && longLines.size === longLines.add(`${cell} ${dx} ${dy}`).size) return;
    for (let step = first; step <= last; step++, cell += stride) {
      if (!(marks[cell] & HARMONIC)) band.harmonics++;
      marks[cell] |= HARMONIC;
    }
  };

  for (const group of antennas.values()) {
    for (let second = 1; second < group.length; second++) {
      for (let first = 0; first < second; first++) {
        const a = group[first];
        const dx = group[second].x - a.x;
        const dy = group[second].y - a.y;
        markAntinode(a.x - dx, a.y - start - dy);
        markAntinode(a.x + 2 * dx, a.y - start + 2 * dy);
        const factor = spacing === "pair" ? 1 : commonFactor(Math.abs(dx), dy);
        markLine(a.x, a.y - start, dx / factor, dy / factor);
      }
    }
  }
  return band;
}

/** The least whole k for which `from + k * step` lies in `0..size`. */
function firstInside(from: number, step: number, size: number): number {
  if (step === 0) return from >= 0 && from < size ? -Infinity : Infinity;
  return Math.ceil(((step > 0 ? 0 : size - 1) - from) / step);
}

function commonFactor(a: number, b: number): number {
  return b === 0 ? a : commonFactor(b, a % b);
}
