/** The antennas puzzle, day 8 of Advent of Code 2024. A unit of work is one row of the map. */

import type { Drawing, Layer } from "../../contract/drawing.js";
import { definePuzzle } from "../definition.js";
import { readWrapped } from "../maps/wrappings.js";
import { markBand, type Spacing } from "./band.js";
import type { CellSet } from "./cells.js";
import { type AntennaMap, GRID, readMap } from "./map.js";

/** The answer to both parts of the antennas puzzle. A pair is any two antennas a and b of one frequency. */
export interface AntennasAnswer {
  /** Part 1: the number of distinct cells in the map that lie at 2a - b or 2b - a for some pair. */
  antinodes: number;
  /**
   * Part 2: the number of distinct cells exactly in line with a pair, the pair's own included. With the option
   * `spacing=pair`, only whole multiples of the pair's offset count.
   */
  harmonics: number;
}

const MIN_BAND_ROWS = 16;
const TARGET_BANDS = 16;

export const antennas = definePuzzle({
  name: "antennas",
  options: { spacing: ["cell", "pair"] },

  parse: (input, { warn }) => readWrapped(input, warn, GRID.symbols, readMap),
  plan: ({ height }) => ({ size: height, chunkSize: Math.max(MIN_BAND_ROWS, Math.ceil(height / TARGET_BANDS)) }),

  solve(map, rows, { spacing }): AntennasAnswer {
    const { antinodes, harmonics } = markBand(map, rows, spacing);
    return { antinodes: antinodes.count, harmonics: harmonics.count };
  },

  reduce: (bands): AntennasAnswer => ({
    antinodes: bands.reduce((sum, band) => sum + band.antinodes, 0),
    harmonics: bands.reduce((sum, band) => sum + band.harmonics, 0),
  }),

  // Two different frequencies are needed, since one stray letter is more likely a typo in another puzzle's map. X and v
  // do not count, because they appear in the guard's maps.
  resembles: (start) => /^[.\w\s]+$/.test(start) && /\.{3}/.test(start) && new Set(start.match(/[^.\sXv]/g)).size >= 2,

  describe: ({ antinodes, harmonics }) => [
    ["Part 1, antinodes", String(antinodes)],
    ["Part 2, with harmonics", String(harmonics)],
  ],
  draw: (map, { spacing }) => drawMap(map, spacing),
});

function drawMap(map: AntennaMap, spacing: Spacing): Drawing {
  const { width, height } = map;
  const { antinodes, harmonics } = markBand(map, { start: 0, end: height }, spacing);
  const marked =
    (cells: CellSet): Layer["cells"] =>
    (mark) =>
      cells.forEach((cell) => {
        mark(cell % width, Math.floor(cell / width));
      });
  const antennaCells: Layer["cells"] = (mark) => {
    for (const [frequency, group] of map.antennas) for (const { x, y } of group) mark(x, y, frequency);
  };
  return {
    width,
    height,
    layers: [
      { label: "Harmonic", role: "extra", symbol: "+", cells: marked(harmonics) },
      { label: "Antinode", role: "answer", symbol: "#", cells: marked(antinodes) },
      { label: "Antenna, by its frequency", role: "item", symbol: "A", cells: antennaCells },
    ],
  };
}
