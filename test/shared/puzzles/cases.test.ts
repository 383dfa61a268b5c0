import { expect, test } from "vitest";
import { solve } from "../../../shared/library.js";
import * as builtIns from "../../../shared/puzzles/index.js";
import cases from "../../fixtures/cases.json" with { type: "json" };

test.each(cases)("$puzzle $name: $why", ({ puzzle, input, options, answer }) => {
  expect(solve(input, { puzzle, options })).toEqual(answer);
});

test("each puzzle is registered under its own name", () => {
  expect(Object.values(builtIns).map((puzzle) => puzzle.name)).toEqual(Object.keys(builtIns));
});

test.each([
  [{ puzzle: "gaurd" }, 'unknown program "gaurd"; the programs are antennas, guard, laser'],
  [{ puzzle: "laser", options: { axis: "up" } }, 'unknown option "axis" for laser; its options are y-axis'],
  [{ options: { constructor: "x" } }, 'unknown option "constructor" for guard; its options are list'],
  [{ puzzle: "antennas", options: { spacing: "x" } }, "its values are cell, pair"],
])("%j is refused with the right names", (settings, message) => {
  expect(() => solve("^", settings)).toThrow(message);
});
