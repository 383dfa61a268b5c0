/** Whatever a user's module does, the command neither lies nor hangs. */
import { expect, test } from "vitest";
import { gridfan, gridfanJson } from "../support/command.js";
import { tempFile } from "../support/files.js";

const scanWith = (map, top = "") =>
  tempFile("scan.ts", `${top}\nexport default { name: "mine", map() { ${map} }, merge: (a) => a };`);
const command = (name, file, ...more) => gridfanJson([name, "-", "--program", file, ...more], { input: "x" });
const failed = (code, words) => ({ code: 1, status: "failed", error: { code, message: expect.stringMatching(words) } });

test.each([
  ["process.exit(0);", /called process\.exit\(0\)/, /exit status 0/],
  ["process.exitCode = 0; return new Promise(() => {});", /never settles/, /never settles/],
])("a step that does %s fails both commands", async (map, inSolve, inRun) => {
  expect(await command("solve", scanWith(map))).toMatchObject(failed("PuzzleError", inSolve));
  expect(await command("run", scanWith(map))).toMatchObject(failed("ChunkFailed", inRun));
});

const withFinish = (body) => `export default { name: "mine", map: () => 1, merge: (a) => a, finish() { ${body} } };`;
const withParse = (body) =>
  `export default { name: "mine", parse() { ${body} }, plan: () => ({ size: 1, chunkSize: 1 }), solve: () => 1, reduce: () => 1 };`;

test.each([
  ["process.exit(0);", withParse, /called process\.exit\(0\)/],
  ["try { process.exit(0); } catch {} return 1;", withFinish, /called process\.exit\(0\)/],
  ["return new Promise(() => {});", withFinish, /never settles/],
  ['Promise.reject(new Error("late")); return 1;', withFinish, /outside its steps: late/],
  ['return new Promise(() => setTimeout(() => { throw new Error("late"); }));', withFinish, /outside its steps: late/],
])("a step in the orchestrator that does %s fails both commands alike", async (body, moduleWith, words) => {
  const file = tempFile("mine.ts", moduleWith(body));
  for (const name of ["solve", "run"]) expect(await command(name, file)).toMatchObject(failed("PuzzleError", words));
});

test("a rejection that a solver leaves behind fails run too", async () => {
  const file = scanWith('Promise.reject(new Error("late")); return 1;');
  expect(await command("run", file)).toMatchObject(failed("ChunkFailed", /late/));
});

test.each(["solve", "run"])("%s fails if a module exits as it loads", async (name) => {
  expect(await command(name, scanWith("return 1;", "process.exit(0);"))).toMatchObject(failed("PuzzleError", /exit/));
});

test.each(["solve", "run"])("%s ends though a module keeps a timer and a server open", async (name) => {
  const pool =
    'import { createServer } from "node:net"; createServer().listen(0, "127.0.0.1"); setInterval(() => {}, 99);';
  expect(await command(name, scanWith("return 1;", pool))).toMatchObject({ code: 0, answer: 1 });
});

test.each(["solve", "run"])("%s leaves out a field that is undefined, and what a module writes", async (name) => {
  const file = scanWith('process.stdout.write("noise"); process.exitCode = 7; return { a: 1, b: undefined };');
  expect(await gridfan([name, "-", "--program", file], { input: "x" })).toMatchObject({ code: 0, stdout: "a: 1\n" });
});

test("a rejection that nobody awaits fails solve, with the user's own line and none of gridfan's code", async () => {
  const atOnce = await gridfan(["solve", "-", "--program", scanWith('Promise.reject(new Error("late")); return 1;')], {
    input: "x",
  });
  expect(atOnce).toEqual({
    code: 1,
    stdout: "",
    stderr: expect.stringMatching(/^gridfan: .*: late\n +at .*scan\.ts:2:\d+\)\n$/),
  });

  // The timer is set as the answer is printed, which is after all steps have ended.
  const afterwards =
    'export default { name: "mine", map: () => 1, merge: (a) => a, describe() { setTimeout(() => Promise.reject(new Error("late"))); return [["a", "1"]]; } };';
  const later = await gridfan(["solve", "-", "--program", tempFile("scan.ts", afterwards)], { input: "x" });
  expect(later).toMatchObject({ code: 1, stderr: expect.stringMatching(/^gridfan: .*: late\n/) });
});

test.each(["solve", "run"])("in %s, --env reaches a module's top level", async (name) => {
  const file = scanWith("return table;", 'const table = process.env.TABLE; if (!table) throw new Error("no TABLE");');
  expect(await command(name, file, "--env", "TABLE=orders")).toMatchObject({ code: 0, answer: "orders" });
});

test("a describe that returns text is told what to return", async () => {
  const file = tempFile(
    "scan.ts",
    'export default { name: "mine", map: () => 1, merge: (a) => a, describe: () => "one" };',
  );
  expect(await gridfan(["solve", "-", "--program", file], { input: "x" })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("a list of [label, value] pairs"),
  });
});
