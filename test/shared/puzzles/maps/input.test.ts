import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { findProgram, select } from "../../../../shared/kinds/catalog.js";
import { parseInput } from "../../../../shared/kinds/puzzle/steps.js";
import { InputError, readLines, solve } from "../../../../shared/library.js";
import { BAD_GUARD_INPUTS, COMMON_FORMS, GRID, GRID_FORMS, LIST, LIST_FORMS } from "../../../support/input-forms.js";
import { errorOf } from "../../../support/maps.js";
import { guardMapOf, guardOracle } from "../../../support/oracles.js";

const { cells: _, ...guardAnswer } = guardOracle(guardMapOf(GRID));
const samples = [
  ["guard", "grid", GRID, { ...GRID_FORMS, "V for v": (text) => text.toUpperCase() }, guardAnswer],
  ["guard", "list", LIST, LIST_FORMS, guardAnswer],
  ["antennas", "grid", "k....\n.....\n..Q..\n...Q.\n.....\n", GRID_FORMS, { antinodes: 2, harmonics: 5 }],
  ["laser", "list", "7 7\n0 3 E\n4 3 /\n4 1 \\\n2 1 /\n", LIST_FORMS, { moves: 13, exit: { x: 2, y: 6 } }],
];

describe.each(samples)("%s %s", (puzzle, _format, text, forms, answer) => {
  test.each(Object.entries({ ...COMMON_FORMS, ...forms }))("%s gives the clean answer", (_name, change) => {
    expect(solve(change(text), { puzzle })).toEqual(answer);
  });

  test("arbitrary bytes and damaged inputs give an answer or an error with its place", () => {
    const damaged = fc.array(fc.tuple(fc.nat(), fc.nat(2), fc.constantFrom(..."\n\r ,.#^<9-…`Na/\0\x1a😀")), {
      maxLength: 4,
    });
    const damage = (edits) =>
      edits.reduce(
        (now, [at, cut, added]) => now.slice(0, at % now.length) + added + now.slice((at % now.length) + cut),
        text,
      );
    const holds = fc.property(
      fc.oneof(fc.uint8Array(), fc.string({ unit: "binary" }), damaged.map(damage)),
      (input) => {
        let found: object;
        try {
          found = solve(input, { puzzle });
        } catch (error) {
          expect(error).toBeInstanceOf(InputError);
          expect(error.message).toMatch(/^line [1-9]\d*, column [1-9]\d*: \P{Cc}+$/u);
          return;
        }
        expect(Object.keys(found)).toEqual(Object.keys(answer));
      },
    );
    fc.assert(holds, { seed: 1, numRuns: 4000 });
  });
});

test.each(BAD_GUARD_INPUTS)("%s is refused with its place and cause", (_name, input, line, column, words) => {
  const expected = { code: "InvalidInput", line, column, message: expect.stringContaining(words) };
  expect(errorOf(() => solve(input))).toMatchObject(expected);
});

test("a skipped title is a warning", () => {
  const { warnings } = parseInput(select(findProgram("guard")), Buffer.from(`\nDay 6\n${GRID}`));
  expect(warnings).toEqual(['skipped line 2 as a title: "Day 6"']);
});

test("an antenna line that could be a damaged row is no title", () => {
  expect(errorOf(() => solve("ab cd\n..a..\n.....", { puzzle: "antennas" }))).toMatchObject({ line: 1, column: 3 });
  expect(errorOf(() => solve("abcd\n..a..\n.....", { puzzle: "antennas" }))).toMatchObject({ line: 2, column: 5 });
});

test.each(["antennas", "laser"])("%s names the guard's flag for a guard map", (puzzle) => {
  expect(() => solve(".#..\n..^.\n", { puzzle })).toThrow("use --program guard");
});

test.each([
  ["bytes", () => new Uint8Array(256 * 2 ** 20 + 1), "256 MiB"],
  ["a list's side", () => "1000001 5\n0 0 N", "1,000,000 cells a side"],
  ["a grid's width", () => `^${".".repeat(1_000_000)}`, "1,000,000 cells in a row"],
  ["a grid's height", () => `^\n${".\n".repeat(1_000_000)}`, "1,000,000 rows"],
  ["obstacles", () => `^${"#".repeat(999_999)}\n${`${"#".repeat(1_000_000)}\n`.repeat(5)}`, "5,000,000 obstacles"],
])("the limit on %s", (_name, input, words) => {
  expect(errorOf(() => solve(input()))).toMatchObject({
    code: "LimitExceeded",
    message: expect.stringContaining(words),
  });
});

test("a row at the width limit is solved", () => {
  expect(solve(`>${".".repeat(999_999)}`)).toEqual({ visited: 1_000_000, loops: 0 });
});

test("readLines keeps each line's place", () => {
  expect([...readLines(Buffer.from("\ufeffa\r\n\r\n  b c \r"))]).toEqual([
    { text: "a", line: 1, column: 1 },
    { text: "b c", line: 3, column: 3 },
  ]);
});
