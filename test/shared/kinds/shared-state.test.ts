/** Steps that keep something from one call to the next, and so could give another answer for other cuts. */
import { expect, test } from "vitest";
import { checkCuts } from "../../../shared/kinds/check-cuts.js";
import { gridfanJson } from "../../support/command.js";
import { folderOf } from "../../support/files.js";
import { outcomeOf } from "../../support/scans.js";

const FILES = { a: "x\n", b: "x\n", c: "x\n" };
const AGAIN = { code: "PuzzleError", message: expect.stringContaining("returned the same object again") };

test.each(["solve", "run"])("%s fails a scan whose map returns one top-level Map", async (command) => {
  const scan = `const counts = new Map();
    export default { name: "count",
      map(block) { for (const line of block.lines()) counts.set(line, (counts.get(line) ?? 0) + 1); return counts; },
      merge(a, b) { for (const [key, count] of [...b]) a.set(key, (a.get(key) ?? 0) + count); return a; },
      finish: (total) => total.get("x") };`;
  const cwd = folderOf({ "scan.ts": scan, "in/a": "x\n", "in/b": "x\n", "in/c": "x\n" });
  expect(await gridfanJson([command, "in", "--program=./scan.ts"], { cwd })).toMatchObject({ code: 1, error: AGAIN });
});

test.each([
  ["an object", () => ({ n: 0 }), (kept) => kept.n++, (kept) => kept],
  ["an array within a new object", () => [], (kept) => kept.push(1), (kept) => ({ long: Array(500).fill({}), kept })],
  ["a typed array", () => new Float64Array(9), (kept) => kept[8]++, (kept) => [kept]],
  ["a Set", () => new Set(), (kept) => kept.add(kept.size), (kept) => kept],
  [
    "the values of a copied Map",
    () => new Map([["x", { n: 0n }]]),
    (kept) => kept.get("x").n++,
    (kept) => new Map(kept),
  ],
])("a map that adds to %s is failed, in one chunk and in several", async (_name, make, add, wrap) => {
  for (const cuts of [1, 3]) {
    const kept = make();
    const map = () => {
      add(kept);
      return wrap(kept);
    };
    expect(await outcomeOf({ name: "s", map, merge: (a) => a, finish: () => 0 }, FILES, { cuts })).toEqual(AGAIN);
  }
});

test.each([
  ["makes a new result", (a, b) => ({ n: a.n + b.n })],
  ["adds to its first argument", (a, b) => Object.assign(a, { n: a.n + b.n })],
])("a constant works with a merge that %s", async (_name, merge) => {
  const one = { n: 1 };
  for (const cuts of [1, 3]) {
    expect((await outcomeOf({ name: "s", map: () => one, merge }, FILES, { cuts })).answer).toEqual({ n: 3 });
  }
});

const LIST = {
  name: "list",
  parse: (input) => String(Buffer.from(input)).split(",").map(Number),
  plan: (model) => ({ size: model.length, chunkSize: 1 }),
  solve: (model, { start, end }) => model.slice(start, end),
  reduce: (parts) => parts.flat(),
};

test("a puzzle's solve may fill one object anew for each chunk, and may not add to it", async () => {
  const withKept = (isEmptied) => {
    const kept = [];
    const solve = (...args) => {
      if (isEmptied) kept.length = 0;
      kept.push(...LIST.solve(...args));
      return kept;
    };
    return outcomeOf({ ...LIST, solve }, { input: "3,1,2" }, { cuts: 3 });
  };
  expect([(await withKept(true)).answer, await withKept(false)]).toEqual([[3, 1, 2], AGAIN]);
});

test.each([
  ["a Set", () => new Set(), (kept, unit) => kept.add(unit)],
  ["a Map", () => new Map(), (kept, unit) => kept.set(unit, true)],
])("a puzzle's solve may not add to %s, although solving a chunk twice changes nothing", async (_name, make, add) => {
  const kept = make();
  const puzzle = { ...LIST, solve: (_, { start }) => add(kept, start), reduce: (parts) => parts.length };
  expect(await outcomeOf(puzzle, { input: "3,1,2" }, { cuts: 3 })).toEqual(AGAIN);
});

test("a large constant works with a merge that adds to it", async () => {
  const ones = new Uint32Array(1440).fill(1);
  const merge = (a, b) => Object.assign(a, { 0: a[0] + b[0] });
  expect((await outcomeOf({ name: "s", map: () => ones, merge, finish: ([n]) => n }, FILES)).answer).toBe(3);
});

test.each([
  ["plan", { plan: (model) => LIST.plan(model.sort()) }],
  ["solve", { solve: (model) => model.sort().length, reduce: (_, model) => model }],
])("checkCuts rejects a puzzle that sorts its model in %s", async (_step, steps) => {
  await expect(checkCuts({ ...LIST, ...steps }, "3,1,2")).rejects.toThrow(
    /do that in parse:\n {2}one model gives \[1,2,3\]\n {2}a model for each solver gives \[3,1,2\]$/,
  );
  await checkCuts({ ...LIST, ...steps, parse: (input) => LIST.parse(input).sort() }, "3,1,2");
});
