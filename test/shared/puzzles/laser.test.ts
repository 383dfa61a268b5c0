import fc from "fast-check";
import { expect, test } from "vitest";
import { solve } from "../../../shared/library.js";
import { laser } from "../../../shared/puzzles/laser/puzzle.js";
import { seededRandom } from "../../../shared/random.js";
import { errorOf, solveInChunks } from "../../support/maps.js";
import { laserOracle } from "../../support/oracles.js";

const mazes = fc.integer().map((seed) => {
  const random = seededRandom(seed);
  const below = (count) => Math.floor(random() * count);
  const [width, height] = [1 + below(12), 1 + below(12)];
  const mirror = () => [`${below(width)} ${below(height)}`, "/\\"[below(2)]];
  const mirrors = new Map(Array.from({ length: below(2 * width * height) }, mirror));
  return { width, height, mirrors, start: { x: below(width), y: below(height), heading: "NESW"[below(4)] } };
});

test.each(["down", "up"])("the beam equals the oracle's with y-axis=%s", (yAxis) => {
  let endless = 0;
  const agrees = fc.property(mazes, (maze) => {
    const { width, height, start, mirrors } = maze;
    const lines = [
      `${width} ${height}`,
      Object.values(start).join(" "),
      ...[...mirrors].map((entry) => entry.join(" ")),
    ];
    const expected = laserOracle(maze, yAxis);
    if (expected.moves === null) endless++;
    expect(solveInChunks(laser, lines.join("\n"), [0.5], { "y-axis": yAxis })).toEqual(expected);
  });
  fc.assert(agrees, { seed: 1, numRuns: 3000 });
  expect(endless).toBeGreaterThan(30);
});

test("a maze at the size limit is crossed in jumps", () => {
  const answer = solve("1000000 1000000\n0 999999 E\n999999 999999 /", { puzzle: "laser" });
  expect(answer).toEqual({ moves: 1_999_998, exit: { x: 999_999, y: 0 } });
});

test("a repeated mirror counts once, and two different ones name both lines", () => {
  expect(solve("4 4\n0 1 E\n2 1 /\n2 1 /", { puzzle: "laser" })).toEqual({ moves: 3, exit: { x: 2, y: 0 } });
  const error = errorOf(() => solve("4 4\n0 1 E\n2 1 /\n0 0 /\n2 1 \\", { puzzle: "laser" }));
  expect(error.message).toBe("line 5, column 1: found a mirror at 2 1, where line 3 puts a different one");
});
