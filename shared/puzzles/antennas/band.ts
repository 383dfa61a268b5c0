/** Marks the cells of one band of rows. Bands share no cell, so their counts add up. */
import type { Chunk } from "../../contract/chunks.js";
import { CellSet } from "./cells.js";
import { LineMarker } from "./lines.js";
import type { Antenna, AntennaMap } from "./map.js";

export type Spacing = "cell" | "pair";

export interface Band {
  antinodes: CellSet;
  harmonics: CellSet;
}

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

/** If the very next cell in line holds an antenna of the group, that pair marks all that any wider pair would. */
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
