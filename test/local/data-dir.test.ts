import { cpSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { startRuntime } from "../../local/runtime.js";
import { readHistory } from "../../shared/jobs/checkpoints.js";
import { findRecords, readRecord } from "../../shared/jobs/job-record.js";
import { ROOT, tempDir } from "../support/files.js";
import { startPipeline } from "../support/pipeline.js";

// The fixture is never regenerated. A new format version gets a folder of its own beside it.
test("a version 1 data folder opens whole", async () => {
  const dataDir = tempDir();
  cpSync(join(ROOT, "test/fixtures/data-v1"), dataDir, { recursive: true });
  const { store, read } = await startPipeline({ dataDir });
  const [failed, succeeded] = await findRecords(store);
  expect(failed.result).toMatchObject({ status: "failed", error: { code: "InvalidInput", line: 1, column: 2 } });
  expect(succeeded.result).toMatchObject({
    status: "succeeded",
    answer: { visited: 123, loops: 18 },
    stats: { chunks: 3 },
  });
  const { jobId, input } = succeeded.result;
  expect((await store.get(input.key, input.etag)).body).toHaveLength(420);
  const published = await read(`${input.key.replace("inputs", "results")}.json`);
  expect(succeeded.result).toEqual({ ...published, program: "guard" });
  const { solved, attempts } = await readHistory(store, jobId, succeeded);
  expect([solved.length, attempts.length]).toEqual([3, 3]);
});

test("formats from a later release are refused, and left as they are", async () => {
  const dataDir = tempDir();
  writeFileSync(join(dataDir, "gridfan-data.json"), '{"version":2}');
  await expect(startRuntime({ dataDir })).rejects.toThrow("it has version 2; upgrade gridfan");
  expect(readdirSync(dataDir)).toEqual(["gridfan-data.json"]);
  const { store } = await startPipeline();
  await store.put("jobs/a/job.json", '{"version":2}');
  await expect(readRecord(store, "a")).rejects.toThrow("it has version 2; upgrade gridfan");
});

test("one runtime has a folder at a time, and one a port", async () => {
  const dataDir = tempDir();
  const { endpoint } = await startPipeline({ dataDir });
  await expect(startRuntime({ dataDir })).rejects.toThrow(`the runtime at ${endpoint} has it open`);
  await expect(startRuntime({ port: Number(new URL(endpoint).port) })).rejects.toThrow("choose another with --port");
});
