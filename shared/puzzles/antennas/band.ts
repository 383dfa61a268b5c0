/** Marks the cells of one band, which is a chunk of the map's rows. Bands share no cell, so their counts add up. */
import type { Chunk } from "../../contract/chunks.js";
import { CellSet } from "./cells.js";
import { LineMarker } from "./lines.js";
import type { Antenna, AntennaMap } from "./map.js";

/** Whether harmonics lie on every cell in line with a pair, or only at whole multiples of the pair's offset. */
export type Spacing = "cell" | "pair";

/** The cells of a band that count for part 1 and for part 2. */
export interface Band {
  antinodes: CellSet;
  harmonics: CellSet;
}

/** Looks at every pair of antennas in the whole map, and marks what falls into the rows from `start` up to `end`. */
export function markBand({ width, antennas }: AntennaMap, { start, end }: Chunk, spacing: Spacing): Band {
  const rows = end - start;
  const antinodes = new CellSet(width * rows);
  const lines = new LineMarker(width, rows);
  // Here y counts from the top of the band.
  const markAntinode = (x: number, y: number): void => {
    if (x >= 0 && x < width && y >= 0 && y < rows) antinodes.mark(y * width + x, 0, 1);
  };

  for (const group of antennas.values()) {
    const isCovered = coverageTest(group, width);
    for (let first = 0; first < group.length; first++) {
      const a = group[first];
      for (let second = first + 1; second < group.length; second++) {
        const dx = group[second].x - a.x;
        const dy = group[second].y - a.y;
        markAntinode(a.x - dx, a.y - start - dy);
        markAntinode(a.x + 2 * dx, a.y - start + 2 * dy);
        const divisor = greatestCommonDivisor(Math.abs(dx), dy);
        if (divisor > 1 && isCovered(a, dx / divisor, dy / divisor)) continue;
        if (spacing === "pair") lines.add(a.x, a.y - start, dx, dy);
        else lines.add(a.x, a.y - start, dx / divisor, dy / divisor);
      }
    }
  }
  return { antinodes, harmonics: lines.cells() };
}

/**
 * Returns a test of whether the very next cell in line holds an antenna of the same group. If it does, that closer pair
 * marks every harmonic that a wider pair would, so the wider one can be skipped.
 */
function coverageTest(group: readonly Antenna[], width: number): (from: Antenna, dx: number, dy: number) => boolean {
  let cells: Set<number> | undefined;
  return ({ x, y }, dx, dy) => {
    cells ??= new Set(group.map((antenna) => antenna.y * width + antenna.x));
    return cells.has((y + dy) * width + x + dx);
  };
}

function greatestCommonDivisor(a: number, b: number): number {
  return b === 0 ? a : greatestCommonDivisor(b, a % b);
}
