import { createHash } from "node:crypto";
import { cpSync, readFileSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { solve } from "../../shared/library.js";
import { gridfan, gridfanJson, succeed } from "../support/command.js";
import { ROOT, tempDir, tempFile } from "../support/files.js";
import { BAD_GUARD_INPUTS } from "../support/input-forms.js";
import { weaveGrid } from "../support/maps.js";

const MAP = "##..\n...#\n.^..\n....\n....\n..#.\n";

test("the output says which number is which part", async () => {
  expect(await gridfan(["solve", "-"], { input: MAP })).toEqual({
    code: 0,
    stdout: "Part 1, cells visited:               8\nPart 2, obstacles that cause a loop: 1\n",
    stderr: "",
  });
});

test("solve needs no file but the command's", async () => {
  const alone = join(tempDir(), "gridfan.cjs");
  cpSync(join(ROOT, "dist/gridfan.cjs"), alone);
  expect(
    JSON.parse(await succeed(process.execPath, [alone, "solve", "-", "--json"], { input: `Day 6\n${MAP}` })),
  ).toEqual({
    status: "succeeded",
    program: "guard",
    puzzle: "guard",
    options: { list: "false" },
    answer: { visited: 8, loops: 1 },
    warnings: ['skipped line 1 as a title: "Day 6"'],
  });
});

test("--draw shows the path and the loop cells, and keeps out of the way of --json", async () => {
  const picture = "\n##..\n.++#\n.^|.\n..|.\nO-+.\n..#.\n";
  const { stdout } = await gridfan(["solve", "-", "--draw"], { input: MAP });
  expect(stdout).toContain(picture);
  const both = await gridfan(["solve", "-", "--draw", "--json"], { input: MAP });
  expect([JSON.parse(both.stdout).status, both.stderr.includes(picture)]).toEqual(["succeeded", true]);
  expect((await gridfan(["solve", "-", "--draw"], { input: weaveGrid(201) })).stderr).toContain("use --report");
});

test("the other puzzles are drawn, and the laser says which way y runs", async () => {
  const laser = await gridfan(["solve", "-", "--program=laser", "--option=y-axis=up", "--draw"], {
    input: "3 2\n0 0 E\n2 0 /",
  });
  expect(laser.stdout).toContain("y-axis: up: north is y + 1\n\n..O\n>-/\n");
  expect((await gridfan(["solve", "-", "--program=antennas", "--draw"], { input: "aa..\n" })).stdout).toContain(
    "\naa#+\n",
  );
});

test("each bad input exits 2 with one line that has its place", async () => {
  for (const [, input, line, column, words] of BAD_GUARD_INPUTS) {
    const { code, stdout, stderr } = await gridfan(["solve", "-"], { input });
    expect([code, stdout]).toEqual([2, ""]);
    expect(stderr).toMatch(new RegExp(`^gridfan: line ${line}, column ${column}: [^\\n]+\\n$`));
    expect(stderr).toContain(words);
  }
});

test.each(["solve", "run"])("%s refuses a file past the limit without reading it", async (command) => {
  const file = tempFile("huge.txt", "");
  truncateSync(file, 2 ** 36);
  expect(await gridfanJson([command, file])).toMatchObject({ code: 2, error: { code: "LimitExceeded" } });
});

test.each([
  [["solv"], "the commands are"],
  [["solve"], "FILE is missing"],
  [["solve", "a", "b"], 'unexpected argument "b"'],
  [["solve", "-", "--chunks", "2"], 'unknown flag "--chunks"'],
  [["solve", "-", "--report"], "--report needs a value"],
  [["solve", "-", "--option", "list"], "KEY=VALUE"],
  [["solve", "-", "--program", "maze"], "the programs are antennas, guard, laser"],
  [["solve", "no\x1b[2Jfile"], 'cannot read "no\\u001b[2Jfile": there is no such file'],
  [["solve", ROOT], "it is a folder"],
  [["run", "-", "--chunks", "0"], "from 1 to 100000"],
  [["run", "-", "--fault", "fire=1"], "the faults are crash, timeout"],
  [["run", "-", "--fault", "crash=2"], "from 0 to 1"],
  [["run", "-", "--stack", "a", "--data-dir", "b"], "two places"],
  [["run", "-", "--stack", "a", "--fault", "crash=1"], "give it to gridfan serve"],
  [["run", "-", "--region", "eu-west-1"], "go with --stack"],
  [["run", "-", "--endpoint", "http://127.0.0.1:9"], "start gridfan serve"],
  [["run", "-", "--detach"], "a place where the job can go on"],
  [["run", "-", "--max-cost", "$1"], "a number of dollars above 0"],
  [["run", "-", "--outage", "s3"], "the kinds are s3, lambda, solver"],
  [["status", "--wait"], "follows one job"],
  [["status", "--data-dir", "nowhere"], "there are no jobs"],
])("%j is a usage error, as JSON too", async (args, words) => {
  expect(await gridfanJson(args)).toMatchObject({
    code: 2,
    status: "failed",
    error: { message: expect.stringContaining(words) },
  });
});

test("--help and --version", async () => {
  const { version } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  expect((await gridfan(["--version"])).stdout).toBe(`${version}\n`);
  expect((await gridfan(["--help"])).stdout).toMatch(/run FILE.*solve FILE.*serve.*status.*cancel JOB.*generate/s);
  expect(await gridfan(["run", "-h"])).toMatchObject({ code: 0, stdout: expect.stringContaining("--fault KIND=RATE") });
});

test("generate is seeded, and both formats hold one map", async () => {
  const generate = async (...args) => (await gridfan(["generate", ...args])).stdout;
  const grid = await generate();
  expect(grid).toMatch(/^([.#^]{130}\n){130}$/);
  expect(await generate("--seed", 1)).toBe(grid);
  expect(await generate("--seed", 2)).not.toBe(grid);
  expect(solve(await generate("--format", "list"))).toEqual(solve(grid));
  expect(await gridfan(["generate", "--size", 20_000])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("--format list"),
  });
});

test("a report that cannot be written costs neither the answer nor its JSON", async () => {
  const ended = await gridfanJson(["solve", "-", "--report", join(tempDir(), "no/such.html")], { input: MAP });
  expect(ended).toMatchObject({ code: 2, answer: { visited: 8, loops: 1 } });
});

test.each(["solve", "run"])("%s refuses a report that would overwrite the input", async (command) => {
  const file = tempFile("map.txt", MAP);
  const ended = await gridfanJson([command, file, "--report", "./map.txt"], { cwd: join(file, "..") });
  expect(ended).toMatchObject({ code: 2, error: { message: expect.stringContaining("would overwrite the input") } });
  expect(readFileSync(file, "utf8")).toBe(MAP);
});

test("generate's default is the weave of release 0.1.0, byte for byte, and a scatter is like a real input", async () => {
  const digest = createHash("md5")
    .update((await gridfan(["generate"])).stdout)
    .digest("hex");
  expect(digest).toBe("ba7085db4eaee85d1a0d772a4f13e98d");
  const { stdout } = await gridfan(["generate", "--kind", "scatter", "--size", 200]);
  expect(stdout.replace(/[^#]/g, "").length / 40_000).toBeCloseTo(0.048, 2);
  expect(solve(stdout).loops).toBeGreaterThan(50);
  expect(await gridfan(["generate", "--kind", "maze"])).toMatchObject({ code: 2 });
});
