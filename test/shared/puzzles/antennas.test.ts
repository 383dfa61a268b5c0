import fc from "fast-check";
import { expect, test } from "vitest";
import { solve } from "../../../shared/library.js";
import { antennas } from "../../../shared/puzzles/antennas/puzzle.js";
import { seededRandom } from "../../../shared/random.js";
import { errorOf, solveInChunks } from "../../support/maps.js";
import { antennasOracle } from "../../support/oracles.js";

// The long, thin shapes hold lines that are long enough to be remembered.
const maps = fc
  .tuple(fc.integer(), fc.constantFrom([14, 14], [200, 3], [3, 200]))
  .map(([seed, [wide, high]]) => {
    const random = seededRandom(seed);
    const below = (count) => Math.floor(random() * count);
    const [width, height] = [1 + below(wide), 1 + below(high)];
    const rows = Array.from({ length: height }, () => Array(width).fill("."));
    for (let count = below(12); count > 0; count--) rows[below(height)][below(width)] = "aaA7#"[below(5)];
    return rows.map((row) => row.join(""));
  })
  .filter((rows) => rows.length > 1 || /[.#]/.test(rows[0]));

test.each(["cell", "pair"])("any chunking equals the oracle with spacing=%s", (spacing) => {
  const shares = fc.array(fc.double({ min: 0, max: 1, noNaN: true }), { maxLength: 5 });
  const agrees = fc.property(maps, shares, (rows, cuts) => {
    expect(solveInChunks(antennas, rows.join("\n"), cuts, { spacing })).toEqual(antennasOracle(rows, spacing));
  });
  fc.assert(agrees, { seed: 1, numRuns: 1500 });
});

test("pairs are limited, and a line that all of them share is marked once", () => {
  const row = (count) => "a".repeat(count).padEnd(1_000_000, ".");
  expect(solve(row(1000), { puzzle: "antennas" })).toEqual({ antinodes: 1999, harmonics: 1_000_000 });
  expect(errorOf(() => solve(row(5000), { puzzle: "antennas" }))).toMatchObject({
    code: "LimitExceeded",
    column: 4473,
  });
});

test.each(["cell", "pair"])("a crowd of antennas on long lines equals the oracle with spacing=%s", (spacing) => {
  const crowd = ["aaa.a..a", "a.aa....", "..a.a..a"];
  const across = crowd.map((row) => row.padStart(90, ".").padEnd(300, "."));
  const down = [...across[0]].map((_, x) => across.map((row) => row[x]).join(""));
  const square = Array.from({ length: 140 }, (_, y) => (crowd[y - 70] ?? "").padStart(75, ".").padEnd(140, "."));
  for (const rows of [across, down, square]) {
    expect(solveInChunks(antennas, rows.join("\n"), [0.1], { spacing })).toEqual(antennasOracle(rows, spacing));
  }
});
