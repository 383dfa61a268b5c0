import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { explainList } from "../../explain/cells.js";
import { explainNumber } from "../../explain/got.js";
import { MISTAKES } from "../../explain/mistakes.js";
import { PROGRAMS, runnerOn, totalOf } from "../../explain/programs/programs.js";
import { SHORTCUTS } from "../../explain/programs/shortcuts.js";
import { solve } from "../../shared/library.js";
import { loopCellsOf, modelOf, scatterGrid, smallMap, wordsOf } from "../support/explain.js";
import { ROOT } from "../support/files.js";
import { weaveGrid } from "../support/maps.js";
import { FORMS, mistakenCells } from "../support/mistaken-programs.js";

const EACH_FORM = Object.keys(MISTAKES).flatMap((name) => (FORMS[name] ?? [{}]).map((_, form) => [name, form]));
const MAP = weaveGrid(64, 3);
const model = modelOf(MAP);
const right = loopCellsOf(MAP).map(String);

describe("the programs", () => {
  test("without a mistake, the walker agrees with the kernel", () => {
    const holds = fc.property(smallMap, (text) => {
      expect(totalOf(runnerOn(modelOf(text).map)({ mistakes: [] })) ?? null).toBe(solve(text).loops);
    });
    fc.assert(holds, { seed: 1, numRuns: 2000 });
  });

  test("each mistake and each pair, in every form, counts the cells that a program written apart does", () => {
    const holds = fc.property(smallMap, (text) => {
      fc.pre(solve(text).loops !== null);
      const run = runnerOn(modelOf(text).map);
      for (const program of PROGRAMS) {
        const form = SHORTCUTS.filter(({ mistake }) => program.mistakes.includes(mistake)).indexOf(program.shortcut);
        const tally = run(program);
        const cells = tally && [...tally].flatMap(([cell, n]) => Array(n).fill(`${cell % 7},${Math.floor(cell / 7)}`));
        expect(cells?.sort(), program.mistakes.join()).toEqual(mistakenCells(text, program.mistakes, form)?.sort());
      }
    });
    fc.assert(holds, { seed: 1, numRuns: 300 });
  });

  test("the pairs are those that can occur together, with all that the first six mistakes make", () => {
    const pairs = new Set(PROGRAMS.map(({ mistakes }) => mistakes.join(" ")));
    const six = ["start-cell", "repeats", "mid-walk", "turn-and-step", "wrap", "no-heading"];
    const released = six.flatMap((first, at) => six.slice(at + 1).map((second) => `${first} ${second}`));
    const possible = [...released, "repeats look-right", "repeats never-placed", "mid-walk negative-index"];
    const impossible = [
      "start-lines no-u-turn",
      "start-cell start-lines",
      "wrap negative-index",
      "turn-and-step no-u-turn",
      "mid-walk look-right",
      "look-right never-placed",
    ];
    expect([...possible, ...impossible].filter((pair) => pairs.has(pair))).toEqual(possible);
  });

  test("the docs have a row for each mistake", () => {
    const docs = readFileSync(join(ROOT, "docs/explain.md"), "utf8");
    const named = [...docs.matchAll(/^\| `([a-z][a-z-]+)` +\|/gm)].map(([, name]) => name);
    expect(named).toEqual(Object.keys(MISTAKES));
  });
});

describe("a number", () => {
  test.each(EACH_FORM)("%s, form %i, is named on its own tiny map, with a cell and a mend", (name, form) => {
    const { test: tiny, mend } = MISTAKES[name];
    const got = mistakenCells(tiny, [name], form).length;
    const finding = explainNumber(modelOf(tiny), got);
    expect([finding.json.loops === got, finding.json.mistakes]).toEqual([false, expect.arrayContaining([[name]])]);
    expect(wordsOf(finding)).toContain(`${name} gives the same number`);
    expect(finding.passages.find(({ title }) => title === name)).toMatchObject({
      details: [
        `To mend it: ${mend}`,
        expect.stringMatching(/^On your map it .* the cell \d,\d/),
        expect.stringContaining(`right answer is ${finding.json.loops}, and with this mistake it is ${got}:`),
      ],
      map: tiny,
    });
  });

  test("the form that gives it is described", () => {
    const wordsFor = (form) => wordsOf(explainNumber(model, mistakenCells(MAP, ["look-right"], form).length));
    expect(wordsFor(0)).not.toContain("This form");
    expect(wordsFor(1)).toContain("This form looks only at the guard's own cell.");
  });

  test("a pair is named only where neither does alone, and a stray number gets no guess", () => {
    const weave = weaveGrid(40);
    const explain = (got) => explainNumber(modelOf(weave), got);
    const both = mistakenCells(weave, ["repeats", "mid-walk"]).length;
    expect(explain(both).json.mistakes).toEqual([["repeats", "mid-walk"]]);
    const repeats = explain(mistakenCells(weave, ["repeats"]).length).json.mistakes;
    expect(repeats.filter((names) => names.includes("repeats"))).toEqual([["repeats"]]);
    const stray = explain(3);
    expect([stray.json.mistakes, wordsOf(stray)]).toEqual([[], expect.stringMatching(/too low.*--cells/s)]);
    expect(explain(stray.json.loops).json.mistakes).toEqual([]);
  });

  test("a pair that ties with one other mistake is not named", () => {
    const run = runnerOn(model.map);
    const [pair, single] = PROGRAMS.filter(({ mistakes }) => mistakes.length === 2)
      .map((two) => [two, PROGRAMS.find((one) => totalOf(run(one)) === totalOf(run(two)))])
      .find(([two, one]) => one.mistakes.length === 1 && !two.mistakes.includes(one.mistakes[0]));
    const { mistakes } = explainNumber(model, totalOf(run(pair))).json;
    expect([mistakes[0], mistakes.filter(({ length }) => length > 1)]).toEqual([single.mistakes, []]);
  });

  test("the example is a missing cell if it is too low, and a counted one if it is too high", () => {
    let mixed = 0;
    for (let seed = 1; seed <= 12; seed++) {
      const text = scatterGrid(40, seed);
      for (const name of ["turn-and-step", "no-u-turn"]) {
        const finding = explainNumber(modelOf(text), mistakenCells(text, [name])?.length ?? 0);
        if (!finding.missing?.length || !finding.extra?.length) continue;
        mixed++;
        const [, verdict, example] = /too (low|high).*?On your map it (\w+)/s.exec(wordsOf(finding));
        expect(example).toBe(verdict === "low" ? "misses" : "counts");
      }
    }
    expect(mixed).toBeGreaterThan(3);
  });

  test("the answer to part 1 is told so", () => {
    const { visited } = solve(MAP);
    expect(wordsOf(explainNumber(model, visited))).toMatch(/too high.*\nIt is the answer to part 1[^\n]*$/);
    expect(wordsOf(explainNumber(model, visited + 1))).not.toContain("part 1");
  });
});

describe("a list", () => {
  const explain = (cells) => explainList(model, cells.join("\n"));

  test.each(EACH_FORM)("of %s, form %i, is named on its own tiny map", (name, form) => {
    const { test: tiny } = MISTAKES[name];
    // A list with no cells names nothing, since any broken program may print that.
    const cells = mistakenCells(tiny, [name], form);
    const { mistakes } = explainList(modelOf(tiny), cells.join("\n")).json;
    expect(mistakes).toEqual(cells.length > 0 ? expect.arrayContaining([[name]]) : []);
  });

  test.each([["mid-walk"], ["look-right"], ["never-placed"], ["negative-index"], ["repeats"], ["repeats", "mid-walk"]])(
    "of %s is named, and so is one that differs by two cells",
    (...names) => {
      const cells = mistakenCells(MAP, names);
      const [exact, near] = [explain(cells), explain([...cells.slice(1), "0,0"])];
      expect([exact.json.mistakes, near.json.mistakes]).toEqual([[names], [names]]);
      expect(wordsOf(exact)).toMatch(/gives the same cells\.\n.*To mend it/s);
      expect(wordsOf(near)).toContain("gives the same cells but for 2");
    },
  );

  test("that begins with the start is warned that this may be no cell of it", () => {
    const { test: tiny } = MISTAKES["start-cell"];
    const others = loopCellsOf(tiny).map(String);
    const wordsFor = (cells) => wordsOf(explainList(modelOf(tiny), cells.join("\n")));
    expect(wordsFor(["1,2", ...others])).toMatch(/mistake start-cell.*The start is the first of your cells/s);
    expect(wordsFor([...others, "1,2"])).not.toContain("The start is the first");
  });

  test("that is printed twice is named by its distinct cells", () => {
    const cells = mistakenCells(MAP, ["mid-walk"]);
    expect(explain([...cells, ...cells]).json.mistakes).toEqual([["mid-walk"]]);
  });

  test("that is wrong at random, or cut short, gets no name", () => {
    const lists = fc.oneof(
      fc.subarray(right, { minLength: 1 }),
      fc.nat(right.length).map((length) => right.slice(0, length)),
      fc.nat(right.length - 1).map((at) => right.toSpliced(at, 1)),
    );
    fc.assert(
      fc.property(lists, (cells) => void expect(explain(cells).json.mistakes).toEqual([])),
      { seed: 1, numRuns: 25 },
    );
  });

  test("of the visited cells is told to be part 1", () => {
    const rows = MAP.split("\n");
    const visited = new Set();
    for (let { x, y, heading } = model.map.start; rows[y]?.[x]; ) {
      visited.add(`${x},${y}`);
      const [aheadX, aheadY] = [x + [0, 1, 0, -1][heading], y + [-1, 0, 1, 0][heading]];
      if (rows[aheadY]?.[aheadX] === "#") heading = (heading + 1) % 4;
      else [x, y] = [aheadX, aheadY];
    }
    const finding = explain([...visited]);
    expect([finding.json.mistakes, wordsOf(finding)]).toEqual([[], expect.stringContaining("this is part 1")]);
  });

  test("has its first differences printed, and all of them in the JSON", () => {
    const finding = explain(right.slice(25));
    expect(finding.json.missing.map(String)).toEqual(right.slice(0, 25));
    expect(wordsOf(finding)).toContain(`Missing (25): ${right.slice(0, 10).join(" ")} and 15 more`);
  });

  test("on a map too large for the programs still has its differences", () => {
    const large = weaveGrid(201);
    const [first, ...rest] = loopCellsOf(large);
    const finding = explainList(modelOf(large), JSON.stringify(rest));
    expect(finding.json).toMatchObject({ missing: [first], extra: [], mistakes: [] });
    expect(wordsOf(finding)).toContain("only on maps of up to 40,000 cells");
  });
});

describe("a hint", () => {
  const cells = mistakenCells(MAP, ["look-right"]);
  /** The numbers above 2 that are not those of a cell, a walk or a test map. */
  const numbersIn = (finding) =>
    wordsOf(finding)
      .replace(/\d+, ?\d+|\d+ (steps|turns)|Test with this map.*/g, "")
      .match(/\d+/g)
      .map(Number)
      .filter((number) => number > 2);

  test("on a number has the verdict, the mistake and one cell, and not the answer", () => {
    const finding = explainNumber(model, cells.length, { hint: true });
    expect(finding.json).toEqual({ verdict: "too low", mistakes: [["look-right"]] });
    expect([...finding.missing, ...finding.extra]).toHaveLength(1);
    expect(numbersIn(finding)).toEqual([cells.length]);
    expect(numbersIn(explainNumber(model, cells.length))).toContain(right.length);
  });

  test("on a list has one cell of each sort, and no count but the list's own", () => {
    const finding = explainList(model, [...cells.slice(1), "1,0"].join("\n"), { hint: true });
    expect(finding.json).toEqual({ verdict: "wrong", reading: "x,y counted from 0", mistakes: [["look-right"]] });
    expect([finding.missing.length, finding.extra.length]).toEqual([1, 1]);
    expect(numbersIn(finding)).toEqual([cells.length]);
  });

  test("on a list with repeats does not count them", () => {
    const repeated = mistakenCells(MAP, ["repeats"]);
    const finding = explainList(model, repeated.join("\n"), { hint: true });
    expect([numbersIn(finding), wordsOf(finding)]).toEqual([
      [repeated.length],
      expect.stringContaining("Some are repeats"),
    ]);
  });

  test("says so if the user is right", () => {
    expect(explainNumber(model, right.length, { hint: true }).json).toEqual({ verdict: "right", mistakes: [] });
    expect(explainList(model, right.join("\n"), { hint: true }).json.verdict).toBe("right");
  });
});
