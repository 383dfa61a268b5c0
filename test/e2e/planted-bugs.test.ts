/** The simulation must notice when any guard is removed. That is done in a bundle of it, and never in the source. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { expect, test } from "vitest";
import { GUARDS, GUARDS_OF_SENT_CODE, GUARDS_OF_SERIES, GUARDS_OF_SERVICES } from "../simulation/guards.js";
import { start } from "../support/command.js";
import { ROOT, tempDir } from "../support/files.js";

/** Returns a function that runs the simulation with a bug in it. */
async function simulationWith(file, right, wrong) {
  const source = readFileSync(join(ROOT, file), "utf8");
  expect(source).toContain(right);
  const plant = ({ path }) =>
    path === join(ROOT, file) ? { contents: source.replace(right, () => wrong), loader: "ts" } : undefined;
  const outfile = join(tempDir(), "simulate.mjs");
  const plugins = [{ name: "plant", setup: (bundler) => bundler.onLoad({ filter: /\.ts$/ }, plant) }];
  await build({
    entryPoints: [join(ROOT, "test/simulation/main.ts")],
    bundle: true,
    platform: "node",
    format: "esm",
    mainFields: ["module", "main"],
    outfile,
    plugins,
  });
  return (...flags) => start(process.execPath, [outfile, "--stop-after", 1, "--cores", 1, ...flags]);
}

test.each(GUARDS)("the simulation fails without %s", async (_name, file, right, wrong) => {
  const simulate = await simulationWith(file, right, wrong);
  // The first few seeds notice most, and take far less time than the scripts.
  const quick = await simulate("--scripts", 0, "--seeds", 80);
  const { code, stdout } = quick.code === 0 ? await simulate() : quick;
  expect([code, stdout]).toEqual([1, expect.stringMatching(/^(seed \d+|when [^:]+): /)]);
});

test.each(GUARDS_OF_SERIES)("a series of jobs fails without %s", async (_name, file, right, wrong) => {
  const simulate = await simulationWith(file, right, wrong);
  const { code, stdout } = await simulate("--series", 1, "--seeds", 400);
  expect([code, stdout]).toEqual([1, expect.stringMatching(/^seed \d+: /)]);
});

test.each(GUARDS_OF_SERVICES)("a batch that calls a service fails without %s", async (_name, file, right, wrong) => {
  const simulate = await simulationWith(file, right, wrong);
  const { code, stdout } = await simulate("--services", 1, "--from", 13, "--seeds", 600);
  expect([code, stdout]).toEqual([1, expect.stringMatching(/^seed \d+: /)]);
});

test.each(GUARDS_OF_SENT_CODE)("sent code fails without %s", async (_name, file, right, wrong) => {
  const simulate = await simulationWith(file, right, wrong);
  const { code, stdout } = await simulate("--sent", 1, "--seeds", 500);
  expect([code, stdout]).toEqual([1, expect.stringMatching(/^seed \d+: /)]);
});
