/** One orchestrator passes a job to the next, on the local runtime. The simulation has the exact counts. */
import { expect, test } from "vitest";
import { endJob, readRecord, writeRecord } from "../../shared/jobs/job-record.js";
import { gridfanJson } from "../support/command.js";
import { PROBE, probe } from "../support/files.js";
import { startPipeline } from "../support/pipeline.js";
import { doneWith } from "../support/probe-job.js";

test("near its deadline an orchestrator replies running, and a fresh one carries on", async () => {
  const job = probe({ size: 4, holdFrom: 2 });
  const { store, invoke, record } = await startPipeline({ functionTimeoutSeconds: 12 });
  await store.put("quiet/a", job.input);
  // The job is held until this orchestrator has replied, so it cannot end in time however fast the machine is.
  const reply = await invoke({ key: "quiet/a", puzzle: "probe", concurrency: 1 });
  job.release();
  expect(reply).toMatchObject({ status: "running", stats: { handovers: 1 } });
  expect(reply).not.toHaveProperty("answer");
  const { result } = await record(({ result }) => result.status !== "running");
  expect(result).toMatchObject({ jobId: reply.jobId, answer: { sum: job.sum } });
  expect(job.solves().filter((chunk) => chunk !== "2-3")).toEqual(["0-1", "1-2", "3-4"]);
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

test("run follows a job across handovers", async () => {
  const job = probe({ size: 20, msPerUnit: 200 });
  const ended = await gridfanJson(["run", "-", "--program", PROBE, "--concurrency", 1, "--function-timeout", 4], {
    input: job.input,
  });
  expect(ended).toMatchObject({ code: 0, answer: { sum: job.sum } });
  expect(ended.stats.handovers).toBeGreaterThan(0);
});
