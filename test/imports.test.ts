import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { expect, test } from "vitest";
import { GRIDFAN } from "./support/command.js";
import { ROOT } from "./support/files.js";

function importsIn(folder) {
  const files = readdirSync(join(ROOT, folder), { recursive: true }).filter((name) => name.endsWith(".ts"));
  const found = files.flatMap((name) => {
    const file = join(ROOT, folder, name);
    return [...readFileSync(file, "utf8").matchAll(/\b(?:from |import |import\()"([^"\s]+)"/g)].map(([, path]) => ({
      file: relative(ROOT, file),
      target: path.startsWith(".") ? `/${relative(ROOT, join(dirname(file), path))}` : path,
    }));
  });
  expect(found.length).toBeGreaterThan(0);
  return found;
}

test.each([
  ["cli", /^(\/(cli|local|shared)\/|[^/])/],
  ["local", /^(\/(local|shared)\/|[^/])/],
  ["functions", /^(\/(functions|shared)\/|[^/])/],
  ["cdk", /^(\/(cdk|shared)\/|[^/])/],
  ["shared", /^(\/shared\/|[^/])/],
  ["shared/puzzles", /^\/shared\/(puzzles\/|text\/|(contract\/(puzzle|drawing)|errors|limits|random)\.js)/],
  ["shared/text", /^\/shared\/(text\/|(contract\/puzzle|errors|limits)\.js)/],
  ["examples", /^(gridfan$|\/examples\/|node:readline$)/],
])("%s imports only what lies below it", (folder, allowed) => {
  expect(importsIn(folder).filter(({ target }) => !allowed.test(target))).toEqual([]);
});

test("the pipeline knows no puzzle, and the scheduler nothing of AWS", () => {
  const pipeline = ["functions", "local", "cdk", "shared/jobs", "cli/pipeline", "cli/report"].flatMap(importsIn);
  expect(pipeline.filter(({ target }) => target.startsWith("/shared/puzzles/"))).toEqual([]);
  expect(
    pipeline.filter(({ file, target }) => /(scheduler|window)\.ts$/.test(file) && /aws|^[^/]/.test(target)),
  ).toEqual([]);
});

test("the library and the command's entry hold no AWS code", () => {
  expect(readFileSync(join(ROOT, "dist/solver/index.cjs"), "utf8")).toMatch(/smithy/);
  for (const file of [GRIDFAN, join(ROOT, "dist/main.cjs"), join(ROOT, "dist/library.js")])
    expect(readFileSync(file, "utf8")).not.toMatch(/smithy|@aws/);
});

test("the public surface is what it is meant to be", async () => {
  expect(Object.keys(await import("gridfan")).sort()).toEqual(["InputError", "definePuzzle", "readLines", "solve"]);
  expect(Object.keys(await import("gridfan/cdk"))).toEqual(["Gridfan"]);
});
