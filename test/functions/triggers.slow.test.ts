/** Uploads and invokes, through the real runtime. */
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { solve } from "../../shared/library.js";
import { probe, tempDir } from "../support/files.js";
import { BAD_GUARD_INPUTS, GRID } from "../support/input-forms.js";
import { weaveGrid } from "../support/maps.js";
import { startPipeline, uploadEvent } from "../support/pipeline.js";

test("an upload spreads over several solvers, and leaves the result object", async () => {
  const { store, result, solverCalls, logs } = await startPipeline();
  const etag = await store.put("inputs/a/b.txt", weaveGrid(130));
  const found = await result("a/b.txt");
  expect(found).toMatchObject({
    version: 1,
    status: "succeeded",
    puzzle: "guard",
    input: { bucket: "gridfan", key: "inputs/a/b.txt", etag },
    answer: solve(weaveGrid(130)),
    stats: { chunks: 6, retries: 0, throttles: 0, invocations: solverCalls().length },
  });
  for (const name of ["coldStarts", "gbSeconds", "estimatedCostUsd"]) expect(found.stats[name]).toBeGreaterThan(0);
  const lines = logs.map((line) => JSON.parse(line));
  expect(lines.every(({ jobId }) => jobId === found.jobId)).toBe(true);
  expect(new Set(lines.filter(({ service }) => service === "solver").map(({ chunk }) => chunk.length > 2))).toEqual(
    new Set([true]),
  );
  expect(lines).toContainEqual(expect.objectContaining({ JobsSucceeded: 1, _aws: expect.anything() }));
});

test("awkward keys work, and none leaves the data folder", async () => {
  const parent = tempDir();
  const { store, result } = await startPipeline({ dataDir: join(parent, "a/b/data") });
  const names = [
    "my map.txt",
    "a+b.txt",
    "100%.txt",
    "%41.txt",
    "a&b<c>.txt",
    "größe 地図.txt",
    "../../../out.txt",
    "a//b",
    "x?y#z",
  ];
  for (const name of names) await store.put(`inputs/${name}`, GRID);
  for (const name of names)
    expect(await result(name)).toMatchObject({ input: { key: `inputs/${name}` }, answer: solve(GRID) });
  const outside = readdirSync(parent, { recursive: true }).filter((path) => !path.startsWith("a/b/data"));
  expect(outside).toEqual(["a", "a/b"]);
});

test("each bad input leaves a failed result with its place, and calls no solver", async () => {
  const { store, result, solverCalls } = await startPipeline({ accountConcurrency: 3 });
  for (const [name, input] of BAD_GUARD_INPUTS) await store.put(`inputs/${name}`, Buffer.from(input));
  for (const [name, , line, column, words] of BAD_GUARD_INPUTS) {
    const found = await result(name);
    expect(found).toMatchObject({ status: "failed", error: { line, column, message: expect.stringContaining(words) } });
    expect(found).not.toHaveProperty("answer");
  }
  expect(solverCalls()).toEqual([]);
});

test("an input past the size limit is refused unread", async () => {
  const { run, calls } = await startPipeline();
  expect(await run(new Uint8Array(256 * 2 ** 20 + 1))).toMatchObject({ error: { code: "LimitExceeded" } });
  expect(calls.filter(({ method, url }) => method === "GET" && url.includes("quiet/"))).toEqual([]);
});

test("the first folder picks the puzzle, and the metadata its options", async () => {
  const { store, result } = await startPipeline();
  const maze = "7 7\n0 3 E\n4 3 /\n4 1 \\\n2 1 /\n";
  await store.put("inputs/laser/up", maze, { metadata: { "y-axis": "up", mtime: "1" } });
  await store.put("inputs/laser/typo", maze, { metadata: { yaxis: "up" } });
  await store.put("inputs/antennas/a", "k....\n.....\n..Q..\n...Q.\n.....\n", { metadata: { "gridfan-chunks": "5" } });
  await store.put("inputs/laser", GRID);
  await store.put("inputs/many", GRID, { metadata: { "gridfan-chunks": "lots" } });
  expect(await result("laser/up")).toMatchObject({ options: { "y-axis": "up" }, answer: { moves: 7 } });
  expect((await result("laser/typo")).error.message).toContain("its options are y-axis");
  expect(await result("antennas/a")).toMatchObject({ answer: { antinodes: 2, harmonics: 5 }, stats: { chunks: 5 } });
  expect(await result("laser")).toMatchObject({ puzzle: "guard", status: "succeeded" });
  expect((await result("many")).error.message).toContain('"chunks" must be a whole number');

  await store.put("inputs/laser/up", maze);
  expect(await result("laser/up", ({ options }) => options["y-axis"] === "down")).toMatchObject({
    answer: { moves: 13 },
  });
});

test("an event may hold several records, or none that starts anything", async () => {
  const { store, invoke } = await startPipeline();
  for (const key of ["inputs/one", "inputs/two"]) await store.put(key, GRID);
  const Records = ["inputs/one", "inputs/folder/", "results/x", "inputs/two"].flatMap(
    (key) => uploadEvent(key).Records,
  );
  expect(await invoke({ Records })).toMatchObject([{ input: { key: "inputs/one" } }, { input: { key: "inputs/two" } }]);
  expect(await invoke({ Event: "s3:TestEvent" })).toEqual([]);
});

test("a bad invoke gets a failed result that says why", async () => {
  const { store, invoke } = await startPipeline();
  await store.put("quiet/a", GRID);
  for (const [payload, words] of [
    [{ key: "quiet/a", chunk: 3 }, 'unknown field "chunk"'],
    [{}, '"key" must be given'],
    ["quiet/a", "expected an object"],
    [{ key: "quiet/a", concurrency: 801 }, '"concurrency" must be a whole number from 1 to 800'],
    [{ key: "quiet/a", options: { list: [] } }, '"options" must be an object of'],
    [{ key: "quiet/a", puzzle: "./evil.js" }, "the programs are antennas, guard, laser, probe"],
    [{ key: "quiet/b" }, 'there is no object "quiet/b"'],
    [{ Records: [{}] }, "S3 event records"],
  ]) {
    expect(await invoke(payload)).toMatchObject({
      status: "failed",
      error: { message: expect.stringContaining(words) },
    });
  }
  const longKey = `inputs/${"k".repeat(1015)}`;
  await store.put(longKey, GRID);
  expect((await invoke({ key: longKey })).error.message).toContain("shorter input key");
});

test("a warm solver keeps its model", async () => {
  const job = probe({ size: 9 });
  const { run } = await startPipeline();
  expect(await run(job.input, { concurrency: 1 })).toMatchObject({
    answer: { sum: 45 },
    stats: { invocations: 9, coldStarts: 1 },
  });
  expect(job.parses()).toEqual(["gridfan-orchestrator", "gridfan-solver"]);
});

test("solvers read a large grid as a packed model that is stored once", async () => {
  const { run, calls } = await startPipeline();
  expect((await run(weaveGrid(1100), { puzzle: "guard" })).answer).toEqual(solve(weaveGrid(1100)));
  const reads = calls.filter(({ caller }) => caller === "gridfan-solver");
  expect(new Set(reads.map(({ url }) => /[^/]+(?=\?)/.exec(url)[0]))).toEqual(new Set(["model.bin"]));
  expect(calls.filter(({ method, url }) => method === "PUT" && url.includes("model.bin"))).toHaveLength(1);
});
