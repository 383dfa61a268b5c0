/** A job with no place of its own under `results/`, through the real runtime. */
import { join } from "node:path";
import { expect, test } from "vitest";
import { compileModules } from "../../bundling/compile.js";
import { ROOT } from "../support/files.js";
import { GRID } from "../support/input-forms.js";
import { startPipeline } from "../support/pipeline.js";

const withLogs = () => startPipeline({ modules: compileModules([join(ROOT, "examples/logs/scan.ts")]) });

test("the scan of a prefix, a key outside inputs/ and an invoke with other options are published by id", async () => {
  const { store, invoke, read, result } = await withLogs();
  for (const key of ["kept/a.log", "kept/b.log"]) await store.put(key, "2026-03-01T08:00:00Z INFO up\n");
  await store.put("inputs/map", GRID);
  const ofUpload = await result("map");
  const requests = [
    { prefix: "kept/", puzzle: "logs" },
    { key: "kept/a.log", puzzle: "logs" },
    { key: "kept/a.log", puzzle: "guard" },
    { key: "inputs/map", options: { list: true } },
  ];
  const replies = await Promise.all(requests.map(invoke));
  expect(replies.map(({ status }) => status)).toEqual(["succeeded", "succeeded", "failed", "succeeded"]);
  for (const reply of replies) expect(await read(`results/by-id/${reply.jobId}.json`)).toEqual(reply);
  expect([await store.list("results/by-id/"), await read("results/map.json")]).toEqual([
    replies.map(({ jobId }) => `results/by-id/${jobId}.json`).sort(),
    ofUpload,
  ]);
});

test("an upload that is named like a job's id does not overwrite that job's result", async () => {
  const { store, invoke, read, result, record } = await withLogs();
  await store.put("kept/a.log", "one line\n");
  const scan = await invoke({ prefix: "kept/", puzzle: "logs" });
  await store.put(`inputs/by-id/${scan.jobId}`, GRID);
  const { jobId } = (await record(({ result }) => result.program === "guard")).result;
  expect(await result(`by-id/${jobId}`)).toMatchObject({ status: "succeeded", puzzle: "guard" });
  expect(await read(`results/by-id/${scan.jobId}.json`)).toEqual(scan);

  await store.put("inputs/by-id/map.txt", GRID);
  expect(await result("by-id/map.txt")).toMatchObject({ status: "succeeded" });
});
