/** The simulation must notice each of these bugs. They are planted in a bundle of it, and never in the source. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { expect, test } from "vitest";
import { start } from "../support/command.js";
import { ROOT, tempDir } from "../support/files.js";

const LIFE = "functions/orchestrator/life";
const SCHEDULING = "functions/orchestrator/scheduling";

test.each([
  [
    "the record's conditional write is dropped",
    "shared/jobs/record.ts",
    "JSON.stringify(record), { onlyIf }",
    "JSON.stringify(record)",
    /had \w+, and is now/,
  ],
  [
    "a chunk is counted twice",
    `${LIFE}/fan-out.ts`,
    "inOrder(journal.solved)",
    "[...journal.solved, ...journal.solved.slice(7, 8)]",
    /has \d+, not \d+/,
  ],
  [
    "an old job may publish",
    `${LIFE}/publish.ts`,
    "if (!(await resolvesTo(",
    "if (false && !(await resolvesTo(",
    /has the result/,
  ],
  [
    "an outage uses up attempts",
    `${SCHEDULING}/next-step.ts`,
    "switch (reply.kind) {",
    'switch (reply.kind === "unavailable" ? "failed" : reply.kind) {',
    /no good reason/,
  ],
  [
    "the concurrency allows one attempt more",
    `${SCHEDULING}/throttle-limiter.ts`,
    "Math.min(this.concurrency,",
    "Math.min(this.concurrency + 1,",
    /calls in flight/,
  ],
  ["the cost limit is ignored", `${SCHEDULING}/brakes.ts`, "costUsd >= maxCostUsd", "false", /past the limit/],
])("the simulation notices when %s", async (_name, file, right, wrong, complaint) => {
  const source = readFileSync(join(ROOT, file), "utf8");
  expect(source).toContain(right);
  const plant = ({ path }) =>
    path === join(ROOT, file) ? { contents: source.replace(right, wrong), loader: "ts" } : undefined;
  const outfile = join(tempDir(), "simulate.mjs");
  const plugins = [{ name: "plant", setup: (bundler) => bundler.onLoad({ filter: /\.ts$/ }, plant) }];
  await build({
    entryPoints: [join(ROOT, "test/simulation/main.ts")],
    bundle: true,
    platform: "node",
    format: "esm",
    outfile,
    plugins,
  });
  const { code, stdout } = await start(process.execPath, [outfile, "--seeds", 600]);
  expect([code, stdout]).toEqual([1, expect.stringMatching(complaint)]);
});
