import { writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { bundleModule } from "../../bundling/compile.js";
import { gridfan, gridfanJson } from "../support/command.js";
import { ROOT, tempFile } from "../support/files.js";

const puzzle = (fields) => `import { InputError } from "gridfan";
export default { name: "mine", parse: () => 0, plan: () => ({ size: 2, chunkSize: 1 }), solve: () => 1, reduce: () => 1, ${fields} };`;

const BROKEN = [
  ["no default export", "export const a = 1;", 2, "export default definePuzzle"],
  ["a syntax error", "\nexport default {{", 2, "puzzle.ts, line 2"],
  ["a missing import", 'import "./gone.js";', 2, "./gone.js"],
  ["a throw on loading", 'throw new Error("boom");', 2, "puzzle.ts: boom"],
  ["a missing step", puzzle("reduce: undefined"), 2, '"reduce" must be a function'],
  ["a bad name", puzzle('name: "My Puzzle"'), 2, "lower-case letters"],
  ["a built-in's name", puzzle('name: "guard"'), 2, "already named guard"],
  ["pack without unpack", puzzle("pack: () => 0"), 2, '"unpack" must be a function'],
  ["an input error", puzzle('solve() { throw new InputError("odd", { line: 3 }); }'), 2, "line 3, column 1: odd"],
  ["a step that throws", puzzle('parse() { throw new Error("boom"); }'), 1, "mine's parse failed: boom"],
  ["an asynchronous step", puzzle("parse: async () => 0"), 1, "must be synchronous"],
  ["an asynchronous step that throws", puzzle('async solve() { throw new Error("boom"); }'), 1, "must be synchronous"],
  ["a bad plan", puzzle("plan: () => [1]"), 1, "{ size, chunkSize }"],
  ["a part that cannot travel", puzzle("solve: () => ({ at: new Date() })"), 1, "an instance of Date"],
  ["a part that holds a Set", puzzle("solve: () => new Set([1]), reduce: ([first]) => first.size"), 0, undefined],
  ["an answer that JSON would refuse", puzzle("reduce: () => [1n]"), 1, "a bigint"],
  ["a describe that throws", puzzle('describe() { throw new Error("boom"); }'), 0, undefined],
];

test.each(BROKEN)("a module with %s ends alike in solve and run", async (_name, source, code, words) => {
  for (const command of ["solve", "run"]) {
    const ended = await gridfanJson([command, "-", "--program", tempFile("puzzle.ts", source)], { input: "x" });
    expect(ended).toMatchObject(
      words ? { code, error: { message: expect.stringContaining(words) } } : { code, answer: 1 },
    );
  }
});

test("what a module logs stays out of the JSON", async () => {
  const file = tempFile("puzzle.ts", puzzle('parse: () => console.log("noise")'));
  const { stdout, stderr } = await gridfan(["solve", "-", "--program", file, "--json"], { input: "x" });
  expect([JSON.parse(stdout).answer, stderr]).toEqual([1, "noise\n"]);
});

test.each([
  ["a puzzle's solve", puzzle("solve: () => check()"), 1],
  [
    "a scan's async map",
    'export default { name: "mine", async map() { await null; return check(); }, merge: (a) => a };',
    1,
  ],
  ["loading", "check();", 2],
])("an error in %s shows the user's own file and line, and no other path", async (_name, source, code) => {
  const file = tempFile("puzzle.ts", `import { check } from "./helper.js";\n${source}`);
  const helper =
    'import { readLines } from "gridfan";\nexport function check(): number {\n  return [...readLines("x")][1].line;\n}';
  writeFileSync(join(dirname(file), "helper.ts"), helper);
  for (const command of ["solve", "run"]) {
    const ended = await gridfanJson([command, "-", "--program", file], { input: "x" });
    expect(ended.code).toBe(code);
    expect(ended.error.stack).toMatch(/^TypeError: .*\n +at check \(helper\.ts:3:\d+\)\n +at .*puzzle\.ts:\d:\d+\)?$/);
  }
  expect((await gridfan(["run", "-", "--program", file], { input: "x" })).stderr).toMatch(
    /\n +at check \(helper\.ts:3:/,
  );
  expect(bundleModule(file, "node").code).not.toMatch(new RegExp(`${ROOT.slice(1)}|${dirname(file).slice(1)}`));
});

test("--env reaches a module in the pipeline", async () => {
  const file = tempFile("puzzle.ts", puzzle("solve: () => process.env.MINE, reduce: (parts) => parts"));
  expect((await gridfanJson(["run", "-", "--program", file, "--env", "MINE=a"], { input: "x" })).answer).toEqual([
    "a",
    "a",
  ]);
});
