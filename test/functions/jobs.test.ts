/** One job per input version, and its life across orchestrators, through the real runtime. */
import { expect, test } from "vitest";
import { readHistory, writeCheckpoint } from "../../shared/jobs/checkpoints.js";
import { endJob, readRecord, writeRecord } from "../../shared/jobs/record.js";
import { serve } from "../support/command.js";
import { PROBE, probe, tempDir, until } from "../support/files.js";
import { connect, startPipeline, uploadEvent } from "../support/pipeline.js";

const KEY = "inputs/probe/a";
const SERIAL = { metadata: { "gridfan-concurrency": "1" } };
const eachOnce = (size) => Array.from({ length: size }, (_, unit) => `${unit}-${unit + 1}`);
const doneWith = (units) => (record) => record.progress.done === units;

test("a repeated event and invokes share one job, with few checkpoints", async () => {
  const job = probe({ size: 60, holdFrom: 30 });
  const { store, invoke, result, record, calls } = await startPipeline({ faults: (kind) => kind === "duplicate" });
  await store.put(KEY, job.input, SERIAL);
  await record(doneWith(30));
  const replies = Promise.all([invoke({ key: KEY }), invoke({ key: KEY, chunks: 2, options: { note: "none" } })]);
  job.release();
  const stored = await result("probe/a");
  expect([...(await replies), await invoke({ key: KEY })]).toEqual([stored, stored, stored]);
  expect(stored).toMatchObject({ answer: { sum: job.sum }, stats: { invocations: 60 } });
  expect(job.solves()).toEqual(eachOnce(60));
  expect(calls.filter(({ method, url }) => method === "PUT" && url.includes("checkpoints")).length).toBeLessThan(15);
  expect((await invoke({ key: KEY, options: { note: "other" } })).jobId).not.toBe(stored.jobId);
});

test("a job that ends after its input was overwritten leaves the newer result", async () => {
  const [older, newer] = [probe({ size: 1, holdFrom: 0 }), probe({ size: 2, value: 100 })];
  const { store, invoke, result, read } = await startPipeline();
  await store.put(KEY, older.input);
  const reply = invoke({ key: KEY });
  await until(() => older.solves().length > 0);
  await store.put(KEY, newer.input);
  await result("probe/a");
  older.release();
  expect((await reply).answer.sum).toBe(1);
  expect((await read("results/probe/a.json")).answer.sum).toBe(300);
});

test("the same bytes uploaded again mid-job, with other tool metadata, still get their result", async () => {
  const job = probe({ size: 1, holdFrom: 0 });
  const { store, invoke, result } = await startPipeline();
  await store.put(KEY, job.input, { metadata: { mtime: "1" } });
  await until(() => job.solves().length > 0);
  await store.put(KEY, job.input, { metadata: { mtime: "2" } });
  expect(await invoke(uploadEvent(KEY))).toMatchObject({ status: "running" });
  job.release();
  expect(await result("probe/a")).toMatchObject({ answer: { sum: 1 }, stats: { invocations: 1 } });
});

test("an invoke with other options, or with a typo, leaves the upload's result alone", async () => {
  const { store, invoke, result, read } = await startPipeline();
  await store.put(KEY, probe({ size: 1 }).input, { metadata: { note: "mine" } });
  const stored = await result("probe/a");
  expect(await invoke({ key: KEY, options: { note: "other" } })).toMatchObject({ answer: { note: "other" } });
  expect(await invoke({ key: KEY, options: { nte: "x" } })).toMatchObject({ status: "failed" });
  expect(await read("results/probe/a.json")).toEqual(stored);
});

test("a solver that would read a newer version fails the job, and mixes nothing", async () => {
  const [older, newer] = [
    probe({ size: 3, holdFrom: 0, once: { at: 1, mishap: "crash" } }),
    probe({ size: 3, value: 100 }),
  ];
  const { store, invoke } = await startPipeline();
  await store.put("quiet/a", older.input);
  const reply = invoke({ key: "quiet/a", puzzle: "probe", concurrency: 1 });
  await until(() => older.solves().length > 0);
  await store.put("quiet/a", newer.input);
  older.release();
  expect(await reply).toMatchObject({ status: "failed", error: { code: "InputChanged" } });
  expect(newer.parses()).toEqual([]);
});

test("after kill -9 of serve, a restart and an invoke redo no checkpointed chunk", async () => {
  const job = probe({ size: 10, holdFrom: 6 });
  const args = ["--data-dir", tempDir(), "--puzzle", PROBE];
  const first = await serve(args);
  await connect(first.endpoint).store.put(KEY, job.input, SERIAL);
  await connect(first.endpoint).record(doneWith(6));
  first.running.child.kill("SIGKILL");
  await first.running;
  job.release();

  const { invoke, read } = connect((await serve(args)).endpoint);
  const reply = await invoke({ key: KEY });
  expect(reply).toMatchObject({ answer: { sum: 55 }, stats: { chunks: 10, invocations: 10 } });
  expect(job.solves()).toEqual([...eachOnce(7), ...eachOnce(10).slice(6)]);
  expect(await read("results/probe/a.json")).toEqual(reply);
});

test("near its deadline an orchestrator replies running, and a fresh one carries on", async () => {
  const job = probe({ size: 25, msPerUnit: 200 });
  const { store, invoke, result } = await startPipeline({ functionTimeoutSeconds: 5 });
  await store.put(KEY, job.input, SERIAL);
  const reply = await invoke({ key: KEY });
  expect(reply).toEqual(expect.objectContaining({ status: "running" }));
  expect(reply).not.toHaveProperty("answer");
  const { answer, stats, jobId } = await result("probe/a");
  expect([jobId, answer.sum, stats.invocations]).toEqual([reply.jobId, job.sum, 25]);
  expect(stats.handovers).toBeGreaterThan(0);
  expect(job.solves()).toEqual(eachOnce(25));
});

/** A job that is checkpointed up to unit 2 and has no owner, as after a handover. */
async function handedOver(pipeline, job) {
  const { store, invoke, record } = pipeline;
  const request = { key: "quiet/a", puzzle: "probe", concurrency: 1 };
  await store.put(request.key, job.input);
  const reply = invoke(request);
  const { jobId } = (await record(doneWith(2))).result;
  await endJob(store, jobId, { status: "cancelled" });
  await reply;
  const { value, etag } = await readRecord(store, jobId);
  await writeRecord(store, { ...value, leaseMs: 0, result: { ...value.result, status: "running" } }, etag);
  return { jobId, request };
}

test("a chain of handovers stops short of the recursion limit, and a new invoke resumes", async () => {
  const job = probe({ size: 4, holdFrom: 2 });
  const pipeline = await startPipeline({ functionTimeoutSeconds: 8 });
  const { jobId, request } = await handedOver(pipeline, job);
  expect(await pipeline.invoke({ handover: { jobId, depth: 12 }, request })).toMatchObject({
    error: { code: "HandoverLimit" },
  });
  expect(pipeline.calls.filter(({ headers }) => headers["x-amz-invocation-type"] === "Event")).toEqual([]);
  job.release();
  const before = (await readRecord(pipeline.store, jobId)).value.result.stats.invocations;
  expect(before).toBeGreaterThan(2);
  expect(await pipeline.invoke(request)).toMatchObject({ answer: { sum: 10 }, stats: { invocations: before + 2 } });
});

test("a handover to an input that has been overwritten fails the old job", async () => {
  const pipeline = await startPipeline();
  const { jobId, request } = await handedOver(pipeline, probe({ size: 4, holdFrom: 2 }));
  await pipeline.store.put(request.key, "^");
  await pipeline.invoke({ handover: { jobId, depth: 1 }, request });
  expect((await readRecord(pipeline.store, jobId)).value.result).toMatchObject({
    status: "failed",
    error: { code: "Superseded" },
  });
});

test("a cancelled job stays cancelled for a repeated event, and resumes for a new upload", async () => {
  const job = probe({ size: 8, holdFrom: 5 });
  const { store, invoke, result, record } = await startPipeline();
  const repeat = uploadEvent(KEY);
  await store.put(KEY, job.input, SERIAL);
  await endJob(store, (await record(doneWith(5))).result.jobId, { status: "cancelled" });
  expect(await result("probe/a")).toMatchObject({ status: "cancelled" });
  job.release();
  expect(await invoke(repeat)).toMatchObject({ status: "cancelled" });
  expect(job.solves()).toEqual(eachOnce(6));

  await store.put(KEY, job.input, SERIAL);
  const rerun = await result("probe/a", ({ status }) => status === "succeeded");
  expect(rerun).toMatchObject({ answer: { sum: 36 }, stats: { invocations: 3 } });
});

test("a failed job runs again when invoked", async () => {
  let crashing = true;
  const job = probe({ size: 1 });
  const { run, solverCalls } = await startPipeline({ faults: (kind) => kind === "crash" && crashing });
  expect((await run(job.input)).error.message).toMatch(/^chunk 0-1 failed 10 times; the last cause: Runtime.ExitError/);
  expect(solverCalls()).toHaveLength(10);
  crashing = false;
  expect(await run(job.input)).toMatchObject({ answer: { sum: 1 }, stats: { invocations: 1 } });
});

test("orchestrators that keep dying end in a stated failure", async () => {
  const job = probe({ size: 1, crashInParse: true });
  const { run, store, record } = await startPipeline();
  for (let deaths = 0; deaths < 4; deaths++) {
    expect(await run(job.input)).toMatchObject({ errorType: "Runtime.ExitError" });
    // Stands in for the wait until the lease runs out.
    const { value, etag } = await readRecord(store, (await record(() => true)).result.jobId);
    await writeRecord(store, { ...value, updatedAt: 0 }, etag);
  }
  expect(await run(job.input)).toMatchObject({ status: "failed", error: { code: "NoProgress" } });
  expect(job.parses()).toHaveLength(4);
});

test("a write that is repeated after it worked is known as the owner's, and another's is not", async () => {
  const { run, store } = await startPipeline();
  const { value, etag } = await readRecord(store, (await run(probe({ size: 1 }).input)).jobId);
  const mine = { ...value, owner: "me" };
  expect(await writeRecord(store, mine, etag)).toBeDefined();
  expect(await writeRecord(store, mine, etag)).toBeDefined();
  expect(await writeRecord(store, { ...value, owner: "you" }, etag)).toBeUndefined();
});

test("checkpointed chunks that overlap, or whose part has expired, are not counted", async () => {
  const { store } = await startPipeline();
  const chunk = (start, end, part) => ({ start, end, bytes: 1, part });
  await writeCheckpoint(store, "j", "a", { solved: [chunk(0, 4, 1), chunk(6, 8)], attempts: [] });
  await writeCheckpoint(store, "j", "b", { solved: [chunk(2, 4, 1), chunk(4, 6, null)], attempts: [] });
  expect((await readHistory(store, "j", 0)).solved).toEqual([chunk(0, 4, 1), chunk(4, 6, null)]);
});
