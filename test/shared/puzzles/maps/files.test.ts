/** Files as people keep them. */
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { findProgram, select } from "../../../../shared/kinds/catalog.js";
import { parseInput, solveModel } from "../../../../shared/kinds/puzzle/steps.js";
import files from "../../../fixtures/files.json" with { type: "json" };
import { COMMON_FORMS, GRID, GRID_FORMS, LIST } from "../../../support/input-forms.js";
import { errorOf } from "../../../support/maps.js";
import { antennasOracle, guardMapOf, guardOracle } from "../../../support/oracles.js";

function read(puzzle, input) {
  const selection = select(findProgram(puzzle));
  const { model, warnings } = parseInput(selection, Buffer.from(input));
  return { answer: solveModel(selection, model), warnings };
}

const REFUSALS = {
  "cut-last-row": /^line 6, column 3: found a row of 2 cells/,
  "comment-in-a-maze": /^line 1, column 5: found "9 3 # size", expected WIDTH HEIGHT$/,
  "failed-download": /one line with no floor is no map/,
  "failed-script": /one line with no floor is no map/,
  "lfs-pointer": /Git LFS pointer.*git lfs pull/,
  "git-crypt": /^(?!.*UTF-8).*encrypted by git-crypt.*unlock/,
  "asked-too-early": /the site's notice was saved in place of the input/,
};
const ENCODINGS = ["UTF-8 with a byte-order mark", "UTF-16 LE without a mark", "UTF-16 BE without a mark", "UTF-16 BE"];
const eachSaving = (text) =>
  ["\n", "\r\n", "\r"].flatMap((end) => {
    const ended = text.replace(/\r?\n/g, end);
    return [ended, ...ENCODINGS.map((name) => COMMON_FORMS[name](ended))];
  });

test.each(files)(
  "$name gives what it must, in every encoding and with every line end",
  ({ name, puzzle, input, answer, warns, refused }) => {
    for (const saved of name === "git-crypt" ? [input] : eachSaving(input)) {
      if (refused) expect(errorOf(() => read(puzzle, saved)).message).toMatch(REFUSALS[name]);
      else
        expect(read(puzzle, saved)).toEqual({
          answer: answer ?? expect.anything(),
          warnings: warns ? [expect.stringContaining(warns)] : [],
        });
    }
  },
);

test.each(["guard", "antennas", "laser"])(
  "%s names a stand-in for what it is, and never advises saving a binary as text",
  (puzzle) => {
    const encrypted = Buffer.concat([Buffer.from("\0GITCRYPT\0"), Buffer.from([0xd8, 0, 0xff])]);
    expect(errorOf(() => read(puzzle, encrypted)).message).toMatch(REFUSALS["git-crypt"]);
    expect(errorOf(() => read(puzzle, files.find(({ name }) => name === "lfs-pointer").input)).message).toContain(
      "git lfs pull",
    );
    expect(errorOf(() => read(puzzle, Buffer.from([0x1f, 0x8b, 8, 0xff]))).message).toMatch(
      /^(?!.*as UTF-8).*an archive/,
    );
  },
);

const rowsOf = (text) => text.trimEnd().split("\n");
const cellsOf = (row) => (row.includes(" ") ? row.split(" ") : [...row]);
const WRAPPINGS = {
  "JSON rows": (text) => JSON.stringify(rowsOf(text), null, 2),
  "JSON rows in an object": (text) => JSON.stringify({ day: "six", rows: rowsOf(text) }),
  "JSON cells": (text) => JSON.stringify(rowsOf(text).map(cellsOf)),
  "a JSON string": (text) => JSON.stringify(text),
  "quoted cells": (text) =>
    rowsOf(text)
      .map((row) => cellsOf(row).map((cell) => JSON.stringify(cell)))
      .join("\n"),
  "a Python list": (text) =>
    `# it's mine\nlab = [\n${rowsOf(text)
      .map((row) => `    ${JSON.stringify(row).replaceAll('"', "'")},\n`)
      .join("")}]\n`,
  "a list with comments": (text) =>
    `rows = [\n${rowsOf(text)
      .map((row) => `  ${JSON.stringify(row)}, # a row\n`)
      .join("")}]`,
  "a raw string in Rust": (text) => `use std::fs;\nconst NAME: &str = "day 6";\nconst MAP: &str = r#"\n${text}"#;\n`,
  "strings added up in Java": (text) =>
    `String map = ${rowsOf(text)
      .map((row) => JSON.stringify(`${row}\n`))
      .join(" +\n  ")};`,
  "an indented template": (text) => `import x from "./x.js";\nconst map = \`\n${text.replace(/^/gm, "  ")}\`.trim();`,
  "notes below": (text) => `${text}\nPart one: 41\n6\n`,
  "a title, and answers below": (text) => `My puzzle input\n${text}4752\n1719\n`,
};

describe.each([
  ["guard", GRID],
  ["guard", LIST],
  ["antennas", "k....\n.....\n..Q..\n...Q.\n.....\n"],
  ["laser", "17 7\n0 3 E\n4 3 /\n4 1 \\\n2 1 /\n"],
])("%s, sample %#", (puzzle, text) => {
  test.each(Object.entries(WRAPPINGS))("as %s keeps its answer, however it is saved", (_name, wrap) => {
    for (const saved of eachSaving(wrap(text))) expect(read(puzzle, saved).answer).toEqual(read(puzzle, text).answer);
  });
});

test.each([
  ["a bad cell in JSON", '[\n  "..#",\n  ".^?"\n]', /^line 3, column 6: found "\?"/],
  ["a bad cell after an escape", 'x = "..#\\n.^?"', /^line 1, column 13: found "\?"/],
  ["a bad cell among JSON cells", '[[".", "^"],\n [".",\n  "?"]]', /^line 3, column 4: found "\?"/],
  ["a bad cell after a comma and a space", "., ^, .\n., ?, .", /^line 2, column 4: found "\?"/],
  ["a bad cell above notes", "..#\n.^?\n\nthe answer", /^line 2, column 3: found "\?"/],
  ["JSON that is cut short", '[\n"..#",\n".^.",\n', /never closed/],
  ["a quoted row that is cut short", '"..#",\n".^.",\n"..', /never closed/],
  ["a row that is commented out", '[\n"....",\n".^..",\n// "ab",\n]', /where the map ends is unclear/],
  ["quoted rows above bare ones", '".",".","."\n".","v","."\n.,.,.\n.,.,#', /two maps/],
  ["one flat list of cells", '["#", ".", "^", "."]', /^line 1, column 1/],
  ["a list whose last entry is cut short", "4 4\n1 1 N\n2 2 #\n3", /^line 4, column 1/],
  ["two grids", "..#\n.^.\n\n#..\n.^.", /two maps, one from line 1 and one from line 4/],
  ["two grids with a word between", "..#\n.^.\nmy own:\n#..\n.^.", /two maps, one from line 1 and one from line 4/],
  ["two strings", 'a = """\n..#\n.^.\n"""\nb = """\n#..\n.^.\n"""', /two maps, one from line 2 and one from line 6/],
  ["two lists of rows", '[["..#", ".^."],\n["#..", "..."]]', /two maps, one from line 1 and one from line 2/],
  ["a string and a bare map", 'a = "..#.\\n.^.."\n#...\n.^..', /two maps, one from line 1 and one from line 2/],
])("%s is refused, with its place in the user's file", (_name, input, words) => {
  expect(errorOf(() => read("guard", input)).message).toMatch(words);
});

test("a spreadsheet's column numbers are skipped over a wide guard map too", () => {
  const row = (text) => [...text].join();
  const input = `${Array.from({ length: 12 }, (_, x) => x + 1)}\n${row(">...........")}\n${row("............")}`;
  expect(read("guard", input)).toEqual({
    answer: { visited: 12, loops: 0 },
    warnings: [expect.stringContaining("column numbers")],
  });
});

test("every form of a clean map that release 0.1.0 read keeps its answer, and nothing of it is skipped", () => {
  const gridOf = (cells) =>
    fc.tuple(fc.integer({ min: 2, max: 9 }), fc.integer({ min: 2, max: 9 })).chain(([width, height]) =>
      fc.array(fc.array(fc.constantFrom(...cells), { minLength: width, maxLength: width }), {
        minLength: height,
        maxLength: height,
      }),
    );
  const forms = Object.entries({ ...COMMON_FORMS, ...GRID_FORMS }).filter(([name]) => !/title|heading/.test(name));
  const holds = fc.property(
    gridOf("...#"),
    gridOf("....aZ7#"),
    fc.nat(),
    fc.constantFrom(...forms),
    (floor, antennas, at, [, form]) => {
      floor[at % floor.length][at % floor[0].length] = "^>v<"[at % 4];
      const [guardRows, antennaRows] = [floor, antennas].map((rows) => rows.map((row) => row.join("")));
      const { cells: _, ...answer } = guardOracle(guardMapOf(guardRows.join("\n")));
      expect(read("guard", form(`${guardRows.join("\n")}\n`))).toEqual({ answer, warnings: [] });
      const found = read("antennas", form(`${antennaRows.join("\n")}\n`));
      expect([found.answer, found.warnings.filter((text) => text.includes("skipped"))]).toEqual([
        antennasOracle(antennaRows, "cell"),
        [],
      ]);
    },
  );
  fc.assert(holds, { seed: 1, numRuns: 1500 });
});

test("a row of antennas that is cut off after a digit is no note", () => {
  expect(errorOf(() => read("antennas", "..a.....\n.a......\n7")).message).toMatch(
    /^line 3, column 2: found a row of 1 cells/,
  );
});
