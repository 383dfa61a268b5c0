/** One job per input version, and its life across orchestrators, through the real runtime. */
import { expect, test } from "vitest";
import { readHistory, writeCheckpoint } from "../../shared/jobs/checkpoints.js";
import { endJob, readRecord, writeRecord } from "../../shared/jobs/job-record.js";
import { probe, until } from "../support/files.js";
import { startPipeline, uploadEvent } from "../support/pipeline.js";
import { doneWith, eachOnce, KEY, SERIAL } from "../support/probe-job.js";

test("a repeated event and invokes share one job", async () => {
  const job = probe({ size: 60, holdFrom: 30 });
  const { store, invoke, result, record } = await startPipeline({ faults: (kind) => kind === "duplicate" });
  await store.put(KEY, job.input, SERIAL);
  await record(doneWith(30));
  const replies = Promise.all([invoke({ key: KEY }), invoke({ key: KEY, chunks: 2, options: { note: "none" } })]);
  job.release();
  const stored = await result("probe/a");
  // These two may have reached an orchestrator before the job's end or after it.
  expect((await replies).map(({ reused, ...reply }) => reply)).toEqual([stored, stored]);
  expect([stored.reused, await invoke({ key: KEY })]).toEqual([undefined, { ...stored, reused: true }]);
  expect(stored).toMatchObject({ answer: { sum: job.sum }, stats: { invocations: 60 } });
  expect(job.solves()).toEqual(eachOnce(60));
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

test("of two who end a job at once, the first stands, and both are told so", async () => {
  const job = probe({ size: 2, holdFrom: 1 });
  const { store, record } = await startPipeline();
  await store.put(KEY, job.input, SERIAL);
  const { jobId } = (await record(doneWith(1))).result;
  const [one, other] = await Promise.all([
    endJob(store, jobId, { status: "cancelled" }),
    endJob(store, jobId, { status: "failed", error: { code: "Superseded", message: "replaced" } }),
  ]);
  job.release();
  expect(one).toEqual(other);
  expect((await readRecord(store, jobId)).value).toEqual(one);
});

test("orchestrators that keep dying end in a stated failure", async () => {
  const job = probe({ size: 1, crashInParse: true });
  const { run, store, record } = await startPipeline();
  for (let deaths = 0; deaths < 4; deaths++) {
    expect(await run(job.input)).toMatchObject({ errorType: "Runtime.ExitError" });
    // Stands in for the wait until the lease runs out.
    const { value, etag } = await readRecord(store, (await record(() => true)).result.jobId);
    await writeRecord(store, { ...value, updatedAt: 0 }, { etag });
  }
  expect(await run(job.input)).toMatchObject({ status: "failed", error: { code: "NoProgress" } });
  expect(job.parses()).toHaveLength(4);
});

test("a write that is repeated after it worked is known as the owner's, and another's is not", async () => {
  const { run, store } = await startPipeline();
  const { value, etag } = await readRecord(store, (await run(probe({ size: 1 }).input)).jobId);
  const mine = { ...value, owner: "me" };
  expect(await writeRecord(store, mine, { etag })).toBeDefined();
  expect(await writeRecord(store, mine, { etag })).toBeDefined();
  expect(await writeRecord(store, { ...value, owner: "you" }, { etag })).toBeUndefined();
});

test("checkpointed chunks that overlap, or whose part has expired, are not counted", async () => {
  const { store } = await startPipeline();
  const chunk = (start, end, part) => ({ start, end, bytes: 1, part });
  await writeCheckpoint(store, "j", "a", { solved: [chunk(0, 4, 1), chunk(6, 8)], attempts: [] });
  await writeCheckpoint(store, "j", "b", { solved: [chunk(2, 4, 1), chunk(4, 6, null)], attempts: [] });
  expect((await readHistory(store, "j", { startedAt: 0 })).solved).toEqual([chunk(0, 4, 1), chunk(4, 6, null)]);
});

test("an owner's write that its stand-in has overtaken keeps the stand-in's later renewal", async () => {
  const { run, store } = await startPipeline();
  const { value, etag } = await readRecord(store, (await run(probe({ size: 1 }).input)).jobId);
  await writeRecord(store, { ...value, updatedAt: 9000 }, { etag });
  await writeRecord(store, { ...value, stalls: 1, updatedAt: 1000 }, { etag });
  expect((await readRecord(store, value.result.jobId)).value).toMatchObject({ stalls: 1, updatedAt: 9000 });
});
