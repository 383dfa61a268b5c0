/** Advent of Code 2024, day 8. A unit of work is one row of the map. */
import type { Drawing, Layer } from "../../contract/drawing.js";
import { definePuzzle } from "../../kinds/puzzle/definition.js";
import { markBand, type Spacing } from "./band.js";
import type { CellSet } from "./cells.js";
import { type AntennaMap, parseMap } from "./map.js";

export interface AntennasAnswer {
  antinodes: number;
  harmonics: number;
}

const MIN_BAND_ROWS = 16;
const TARGET_BANDS = 16;

export const antennas = definePuzzle({
  name: "antennas",
  options: { spacing: ["cell", "pair"] },

  parse: (input, { warn }) => parseMap(input, warn),
  plan: ({ height }) => ({ size: height, chunkSize: Math.max(MIN_BAND_ROWS, Math.ceil(height / TARGET_BANDS)) }),

  solve(map, rows, { spacing }): AntennasAnswer {
    const { antinodes, harmonics } = markBand(map, rows, spacing);
    return { antinodes: antinodes.count, harmonics: harmonics.count };
  },

  reduce: (bands): AntennasAnswer => ({
    antinodes: bands.reduce((sum, band) => sum + band.antinodes, 0),
    harmonics: bands.reduce((sum, band) => sum + band.harmonics, 0),
  }),

  // One stray letter is more likely a typo in another map, and X marks a solved one.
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
