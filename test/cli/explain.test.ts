import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { solve } from "../../shared/library.js";
import { explainList } from "../../shared/puzzles/guard/explain/cells.js";
import { explainNumber } from "../../shared/puzzles/guard/explain/got.js";
import { MISTAKES } from "../../shared/puzzles/guard/explain/mistakes.js";
import { totalOf, walkerOn } from "../../shared/puzzles/guard/explain/walker.js";
import { guard } from "../../shared/puzzles/index.js";
import { gridfan, gridfanJson } from "../support/command.js";
import { ROOT, tempFile } from "../support/files.js";
import { weaveGrid } from "../support/maps.js";

const modelOf = (text) => guard.parse(Buffer.from(text), { warn() {} });
const MAP = "##..\n...#\n.^..\n....\n....\n..#.\n";

test("without a mistake, the walker agrees with the kernel", () => {
  const holds = fc.property(
    fc.array(fc.constantFrom(..."....#"), { minLength: 42, maxLength: 42 }),
    fc.nat(41),
    (cells, at) => {
      const text = cells
        .with(at, "^>v<"[at % 4])
        .join("")
        .replace(/.{7}/g, "$&\n");
      expect(totalOf(walkerOn(modelOf(text).map)([])) ?? null).toBe(solve(text).loops);
    },
  );
  fc.assert(holds, { seed: 1, numRuns: 2000 });
});

/** Each mistake as its programmer would write it, apart from the product's walker. */
function mistaken(name, text) {
  const rows = text.split("\n").map((row) => [...row]);
  const start = [rows.find((row) => row.includes("^")).indexOf("^"), rows.findIndex((row) => row.includes("^")), 0];
  const ahead = ([x, y, d]) => [x + [0, 1, 0, -1][d], y + [-1, 0, 1, 0][d], d];
  const walk = (from, added, kind) => {
    const [seen, steps] = [new Set(), []];
    for (let guard = from; ; ) {
      const [x, y, d] = ahead(guard);
      const at = kind === "wrap" ? [x < 0 ? rows[0].length - 1 : x, y < 0 ? rows.length - 1 : y] : [x, y];
      if (rows[at[1]]?.[at[0]] === "#" || at.join() === added) {
        const key = (kind === "no-heading" ? at : guard).join();
        if (seen.has(key)) return undefined;
        seen.add(key);
        guard = [guard[0], guard[1], (d + 1) % 4];
        if (kind !== "turn-and-step") continue;
      }
      const next = ahead(guard);
      if (!rows[next[1]]?.[next[0]]) return steps;
      steps.push([guard, next.slice(0, 2).join()]);
      guard = next;
    }
  };
  const home = start.slice(0, 2).join();
  const steps = walk(start, "", name === "no-heading" ? "" : name).filter(([, cell]) => cell !== home);
  if (name === "start-cell") steps.push([start, home]);
  const found = steps
    .filter(([from, cell]) => !walk(name === "mid-walk" ? from : start, cell, name))
    .map(([, cell]) => cell);
  return name === "repeats" ? found.length : new Set(found).size;
}

test.each(Object.entries(MISTAKES))(
  "%s is named from its number on its own tiny map, with a cell and a remedy",
  (name, { test: tiny, mend }) => {
    const got = mistaken(name, tiny);
    const { json, lines } = explainNumber(modelOf(tiny), got);
    expect([json.loops === got, json.mistakes]).toEqual([false, expect.arrayContaining([[name]])]);
    expect(lines.join("\n")).toMatch(
      new RegExp(`${name} gives the same number.*On your map it .* the cell \\d,\\d.*mistake it is ${got}:`, "s"),
    );
    expect(lines).toContain(`  To mend it: ${mend}`);
  },
);

test("a pair is named only where neither does alone, and a stray number gets no guess", () => {
  const model = modelOf(weaveGrid(40));
  const both = totalOf(walkerOn(model.map)(["repeats", "mid-walk"]));
  expect(explainNumber(model, both).json.mistakes).toEqual([["repeats", "mid-walk"]]);
  const repeats = explainNumber(model, mistaken("repeats", weaveGrid(40).trim())).json.mistakes;
  expect(repeats.filter((names) => names.includes("repeats"))).toEqual([["repeats"]]);
  const stray = explainNumber(model, 3);
  expect([stray.json.mistakes, stray.lines.join()]).toEqual([[], expect.stringMatching(/too low.*--cells/)]);
  expect(explainNumber(model, stray.json.loops).json.mistakes).toEqual([]);
});

const FORMS = {
  bare: (cells) => cells.join("\n"),
  "in brackets": (cells) => cells.map(([a, b]) => `(${a}, ${b})`).join(", "),
  JSON: (cells) => JSON.stringify(cells, null, 2),
  "JSON objects": (cells) => JSON.stringify(cells.map(([a, b]) => ({ first: a, second: b }))),
};

test.each(Object.entries(FORMS))("a list that is %s is read in either order, from 0 or 1", (_name, form) => {
  const [first, ...rest] = solve(weaveGrid(30), { options: { list: true } }).cells;
  for (const [reading, write] of [
    ["x,y counted from 0", ([x, y]) => [x, y]],
    ["row,column counted from 0", ([x, y]) => [y, x]],
    ["x,y counted from 1", ([x, y]) => [x + 1, y + 1]],
    ["row,column counted from 1", ([x, y]) => [y + 1, x + 1]],
  ]) {
    const { json } = explainList(modelOf(weaveGrid(30)), form([...rest, rest[0], [1, 0], [31, 2]].map(write)));
    expect(json).toEqual({
      missing: [first],
      extra: [
        [1, 0],
        [31, 2],
      ],
      reading,
    });
  }
});

test("the command takes a list as a file or as text, and says what one cell does", async () => {
  const explain = (...args) => gridfanJson(["explain", "-", ...args], { input: MAP });
  const differing = { code: 0, missing: [[0, 4]], extra: [[2, 2]] };
  expect(await explain("--cells", tempFile("mine", Buffer.from("\ufeffx,y\r\n2,2\r\n", "utf16le")))).toMatchObject(
    differing,
  );
  expect(await explain("--cells", "(2, 2)")).toMatchObject(differing);
  expect(await explain("--cell", "0,4")).toEqual({
    code: 0,
    loop: true,
    text: expect.stringContaining("repeats a lap"),
  });
  expect(await explain("--cell", "1,2")).toEqual({ code: 0, loop: false, text: expect.stringContaining("starts at") });
  expect((await gridfan(["explain", "-", "--cells", "2,2", "--draw"], { input: MAP })).stdout).toContain(
    ".^E.\n..|.\nM-+.",
  );
  for (const [args, words] of [
    [["--cells", tempFile("bad", "1,2\n3\n4,5")], 'line 2, column 1: in the list of cells, found "3"'],
    [["--cells", "(1,2,3) (4,5,6)"], "two numbers for each cell"],
    [["--cells", "nowhere.txt"], "no such file"],
    [["--cell", "4,0"], "x runs from 0 to 3"],
    [[], "give one of"],
  ]) {
    expect(await explain(...args)).toMatchObject({ code: 2, error: { message: expect.stringContaining(words) } });
  }
});

test("a map too large for the mistaken programs is refused with the limit", async () => {
  const { code, error } = await gridfanJson(["explain", "-", "--got", 1], { input: weaveGrid(201) });
  expect([code, error.message]).toEqual([2, expect.stringContaining("40,000")]);
});

test("the README shows explain's real output", async () => {
  const readme = readFileSync(join(ROOT, "README.md"), "utf8");
  const [, got] = /explain map.txt --got (\d+)/.exec(readme);
  expect(readme).toContain((await gridfan(["explain", "-", "--got", got], { input: weaveGrid(130) })).stdout);
});
