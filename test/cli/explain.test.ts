import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { gridfan, gridfanJson } from "../support/command.js";
import { ROOT, tempFile } from "../support/files.js";
import { weaveGrid } from "../support/maps.js";

const MAP = "##..\n...#\n.^..\n....\n....\n..#.\n";
const explain = (...args) => gridfanJson(["explain", "-", ...args], { input: MAP });

test("the command takes a list as a file or as text, and says what one cell does", async () => {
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

test.each(["Set(1) { '0,4' }", "map[{0 4}:1]", "{4j}", "x=0, y=4", "[16]", MAP.replace("....\n..#", "O...\n..#")])(
  "%j is taken for the list itself",
  async (list) => {
    expect(await explain("--cells", list)).toMatchObject({ code: 0, missing: [], extra: [], mistakes: [] });
  },
);

test.each(["cells (1).txt", "out/3,4", "1720"])("%j is taken for a file's name", async (name) => {
  expect((await explain("--cells", name)).error.message).toContain("no such file");
});

test("the lines of a list that were skipped are a warning", async () => {
  expect((await explain("--cells", "0,4\nPart 2: 1")).warnings).toEqual([
    expect.stringContaining('line 2, "Part 2: 1"'),
  ]);
});

test("a number may have its digits grouped", async () => {
  const { stdout } = await gridfan(["explain", "-", "--got", "1,636"], { input: MAP });
  expect(stdout).toContain("1636 is too high");
  for (const number of ["16,36", "1.636", "0,636"]) {
    expect((await explain("--got", number)).error.message).toContain("must be a whole number");
  }
});

test("with --hint, neither the JSON nor the drawing has the cells that cause a loop", async () => {
  expect(await explain("--got", 7, "--hint")).toEqual({ code: 0, verdict: "too high", mistakes: [] });
  const draw = async (...args) =>
    (await gridfan(["explain", "-", "--got", 7, "--draw", ...args], { input: MAP })).stdout;
  expect(await draw()).toMatch(/right answer.*\nO-.*Causes a loop/s);
  expect(await draw("--hint")).not.toMatch(/right answer|\nO|Causes a loop/);
});

test("on another puzzle's input, the advice is a command that works", async () => {
  const input = "......\n.a..B.\n..a...\n";
  const { code, error } = await gridfanJson(["explain", "-", "--got", 1], { input });
  const [, advised] = /knows only the guard, but gridfan (solve --program \w+)/.exec(error.message);
  expect([code, (await gridfanJson([...advised.split(" "), "-"], { input })).code]).toEqual([2, 0]);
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
