import { appendFileSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { succeed } from "../support/command.js";
import { ROOT, tempDir, tempFile } from "../support/files.js";

test("npm start builds only when a source has changed", async () => {
  const cwd = tempDir();
  await succeed("bash", ["-c", `git ls-files -co --exclude-standard | xargs cp --parents -t "${cwd}"`]);
  symlinkSync(join(ROOT, "node_modules"), join(cwd, "node_modules"));
  const builtAt = async () => {
    expect(await succeed("npm", ["start", "-s"], { cwd, env: { npm_config_local_prefix: undefined } })).toContain(
      "Part 2",
    );
    return statSync(join(cwd, "dist/gridfan.cjs")).mtimeMs;
  };
  const first = await builtAt();
  expect(await builtAt()).toBe(first);
  appendFileSync(join(cwd, "shared/limits.ts"), "\n");
  expect(await builtAt()).not.toBe(first);
});

const runStartScript = (...args) =>
  succeed("node_modules/.bin/tsx", ["scripts/start.ts", ...args], { env: { INIT_CWD: ROOT } });

test.each([
  ["antennas", /Part 2, with harmonics: +\d/],
  ["laser", /Moves: +\d/],
  ["examples/roman/puzzle.ts", /values: +\[14,/],
])("npm start with --program %s runs that puzzle's own sample", async (puzzle, answer) => {
  expect(await runStartScript("--program", puzzle)).toMatch(answer);
});

test.each([
  ["guard", [">..\n"], { visited: 3 }],
  ["laser", ["3 1\n0 0 E\n"], { moves: 2 }],
  ["examples/logs/scan.ts", ["ERROR a\n"], { lines: 1 }],
  ["examples/logs/scan.ts", ["ERROR a\n", "INFO b\n"], { lines: 2 }],
])("npm start with --program %s and the files %j adds no sample to them", async (puzzle, contents, answer) => {
  const files = contents.map((content) => tempFile("input.txt", content));
  expect(JSON.parse(await runStartScript(...files, "--program", puzzle, "--json")).answer).toMatchObject(answer);
});
