import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { solve } from "../../shared/library.js";
import { CDK, hostAssets } from "../support/assets.js";
import { start, succeed } from "../support/command.js";
import { tempDir } from "../support/files.js";
import { weaveGrid } from "../support/maps.js";
import { uploadEvent } from "../support/pipeline.js";
import { functionOf } from "../support/template.js";

test("the app synthesizes offline, and its assets run full jobs under Node 24 with fauxqs as the store", async () => {
  const out = join(tempDir(), "out");
  await succeed(CDK, ["synth", "--quiet", "--output", out]);
  const { store, invoke, read } = await hostAssets(out, "Gridfan");
  await store.put("inputs/a b.txt", weaveGrid(130));
  const reply = await invoke(uploadEvent("inputs/a+b.txt"));
  expect(reply).toMatchObject({ answer: solve(weaveGrid(130)), stats: { invocations: 6 } });
  expect(await read("results/a b.txt.json")).toEqual(reply);

  // Large enough for a packed model and for partial results in the bucket.
  await store.put("inputs/large", weaveGrid(1600));
  const { answer, jobId } = await invoke({ key: "inputs/large", options: { list: true }, chunks: 2 });
  expect(answer).toEqual(solve(weaveGrid(1600), { options: { list: true } }));
  expect(await store.list(`jobs/${jobId}/parts/`)).toHaveLength(2);
});

test("cdk-nag and the CloudFormation validator are on: each fails a stack that deserves it", async () => {
  const app = "npx tsx test/e2e/flawed-app.ts";
  const { code, stdout, stderr } = await start(CDK, ["synth", "--quiet", "--app", app, "--output", tempDir()]);
  expect(code).not.toBe(0);
  expect(stdout + stderr).toContain("AwsSolutions-S10");
  expect(stdout + stderr).toMatch(/ERROR.*Nonsense/);
});

test("numeric props are context keys, and the template with 512 MB is clean under cdk-nag", async () => {
  const out = tempDir();
  const keys = [
    "solverMemoryMb=512",
    "orchestratorMemoryMb=512",
    "concurrency=9",
    "maxCostUsd=0.5",
    "solverTimeout=60",
  ];
  await succeed(CDK, ["synth", "--quiet", "--output", out, ...keys.flatMap((key) => ["-c", key])]);
  const template = JSON.parse(readFileSync(join(out, "Gridfan.template.json"), "utf8"));
  expect([functionOf(template, "solver"), functionOf(template, "orchestrator")]).toMatchObject([
    { MemorySize: 512, Timeout: 60 },
    { MemorySize: 512, Environment: { Variables: { GRIDFAN_CONCURRENCY: "9", GRIDFAN_MAX_COST_USD: "0.5" } } },
  ]);
});
