/** The ways to name a program, and the older names that earlier releases had for them. */
import { expect, test } from "vitest";
import { connect } from "../client/index.js";
import { parseRequest } from "../shared/jobs/request.js";
import { solve } from "../shared/library.js";
import { gridfan, gridfanJson } from "./support/command.js";
import { folderOf, PROBE } from "./support/files.js";

const MAP = ".#.\n.^.\n";
const ANTENNAS = "....\n.a..\n..a.\n....\n";
const COUNT = `export default { name: "count", map: (block) => block.lines().length, merge: (a, b) => a + b };`;
const BOTH = /(--)?puzzles? is the older name of (--)?programs?; give only one of them/;

test.each(["count.ts", "count.mts", "count.js", "count.mjs"])("%s may come before the input", async (module) => {
  const cwd = folderOf({ [module]: COUNT, "logs/a": "1\n2\n", "logs/b": "3\n" });
  expect(await gridfanJson(["solve", module, "logs"], { cwd })).toMatchObject({ program: "count", answer: 3 });
});

test("run takes a module too, and its result names the program in both fields", async () => {
  const cwd = folderOf({ "count.ts": COUNT, a: "1\n2\n" });
  const result = await gridfanJson(["run", "count.ts", "a"], { cwd });
  expect(result).toMatchObject({ program: "count", puzzle: "count", answer: 2 });
});

test("a lone operand, or one after a flag that names the program, is input whatever its name", async () => {
  const cwd = folderOf({ "day6.ts": MAP, "count.ts": COUNT, "b.ts": "1\n" });
  expect(await gridfanJson(["solve", "day6.ts"], { cwd })).toMatchObject({ program: "guard", answer: { visited: 2 } });
  for (const flag of ["--program", "--puzzle"])
    expect(await gridfanJson(["solve", "day6.ts", "b.ts", flag, "count.ts"], { cwd })).toMatchObject({ answer: 3 });
});

test.each([
  [["count.ts", "a", "--program", "./count.ts"], /"count.ts" would be read as input/],
  [["count.ts", "a", "--puzzle", "count"], /"count.ts" would be read as input/],
  [["a", "count.ts"], /a module comes before its input/],
])("solve %j is refused", async (args, message) => {
  const { code, stderr } = await gridfan(["solve", ...args], { cwd: folderOf({ "count.ts": COUNT, a: "1\n" }) });
  expect([code, stderr]).toEqual([2, expect.stringMatching(message)]);
});

test("a command refuses both names of the flag, and its help shows only the new one", async () => {
  const { code, stderr } = await gridfan(["solve", "-", "--puzzle", "guard", "--program", "guard"], { input: MAP });
  expect([code, stderr]).toEqual([2, expect.stringMatching(BOTH)]);
  const { stdout } = await gridfan(["run", "--help"]);
  expect([stdout.includes("--program"), stdout.includes("--puzzle")]).toEqual([true, false]);
});

test("the library takes either name, and not both", () => {
  expect(solve(ANTENNAS, { program: "antennas" })).toEqual(solve(ANTENNAS, { puzzle: "antennas" }));
  expect(() => solve(ANTENNAS)).toThrow();
  expect(() => solve(MAP, { program: "guard", puzzle: "guard" })).toThrow(BOTH);
});

test("a request takes either name, and is passed on with the one that every release knows", () => {
  for (const field of ["program", "puzzle"])
    expect(parseRequest({ key: "a", [field]: "laser" })).toEqual({ key: "a", puzzle: "laser" });
  expect(() => parseRequest({ key: "a", program: "laser", puzzle: "laser" })).toThrow(BOTH);
});

test("the client takes either name, and not both", async () => {
  await expect(connect({ programs: [PROBE], puzzles: [PROBE] })).rejects.toThrow(BOTH);
  for (const programs of [PROBE, [{ name: "count" }]])
    await expect(connect({ programs })).rejects.toThrow(/a list of paths/);
  const client = await connect({ puzzles: [`${folderOf({ "count.ts": COUNT })}/count.ts`] });
  try {
    await expect(client.start("1\n", { program: "count", puzzle: "count" })).rejects.toThrow(BOTH);
    const [byNew, byOld] = [
      await client.start("1\n", { program: "count" }),
      await client.start("1\n", { puzzle: "count" }),
    ];
    expect(await byNew.wait()).toMatchObject({ jobId: byOld.id, program: "count", puzzle: "count", answer: 1 });
  } finally {
    await client.close();
  }
});
