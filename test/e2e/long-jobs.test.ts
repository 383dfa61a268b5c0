/** A job's life across orchestrators, where it waits on real clocks. */
import { expect, test } from "vitest";
import { endJob, readRecord, writeRecord } from "../../shared/jobs/record.js";
import { serve } from "../support/command.js";
import { PROBE, probe, tempDir } from "../support/files.js";
import { connect, startPipeline } from "../support/pipeline.js";
import { doneWith, eachOnce, KEY, SERIAL } from "../support/probe-job.js";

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
  await writeRecord(store, { ...value, leaseMs: 0, result: { ...value.result, status: "running" } }, { etag });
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

test("a failed job runs again when invoked", async () => {
  let crashing = true;
  const job = probe({ size: 1 });
  const { run, solverCalls } = await startPipeline({ faults: (kind) => kind === "crash" && crashing });
  expect((await run(job.input)).error.message).toMatch(/^chunk 0-1 failed 10 times; the last cause: Runtime.ExitError/);
  expect(solverCalls()).toHaveLength(10);
  crashing = false;
  expect(await run(job.input)).toMatchObject({ answer: { sum: 1 }, stats: { invocations: 1 } });
});
