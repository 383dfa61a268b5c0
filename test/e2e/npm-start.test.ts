import { appendFileSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { succeed } from "../support/command.js";
import { ROOT, tempDir } from "../support/files.js";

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

test.each([
  ["antennas", /Part 2, with harmonics: +\d/],
  ["laser", /Moves: +\d/],
  ["examples/roman/puzzle.ts", /values: +\[14,/],
])("npm start with --puzzle %s runs that puzzle's own sample", async (puzzle, answer) => {
  expect(
    await succeed("node_modules/.bin/tsx", ["scripts/start.ts", "--puzzle", puzzle], { env: { INIT_CWD: ROOT } }),
  ).toMatch(answer);
});
