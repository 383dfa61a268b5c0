import { expect, test } from "vitest";
import { launch } from "../../client/start/launch.js";
import { systemClock } from "../../shared/clock.js";
import { endJob, readRecord, writeRecord } from "../../shared/jobs/job-record.js";
import { probe } from "../support/files.js";
import { startPipeline } from "../support/pipeline.js";

/** A client's context whose first start is throttled, and whose second gets `reply`. `meanwhile` runs before each. */
function throttledOnce(store, reply, meanwhile) {
  const replies = [{ kind: "throttled" }, { kind: "ok", value: JSON.stringify(reply) }];
  return {
    store,
    clock: systemClock,
    random: Math.random,
    signal: new AbortController().signal,
    async invokeOrchestrator() {
      await meanwhile();
      return replies.shift();
    },
  };
}

test.each(["goes on", "is superseded"])(
  "while its start gets no reply, the client does not take a job of an earlier deploy that %s for its own",
  async (fate) => {
    const { run, store } = await startPipeline();
    const result = await run(probe({ size: 1 }).input);
    const { value, etag } = await readRecord(store, result.jobId);
    await writeRecord(store, { ...value, result: { ...result, status: "running" } }, { etag });

    const context = throttledOnce(store, { ...result, jobId: "of the new code" }, async () => {
      if (fate === "is superseded")
        await endJob(store, result.jobId, { status: "failed", error: { code: "Superseded", message: "" } });
    });
    const request = { key: result.input.key, puzzle: "probe" };
    const ownUpload = { idPrefix: result.jobId.slice(0, 16) };
    expect(await launch(context, request, { ownUpload })).toMatchObject({ jobId: "of the new code" });
  },
);

test.each([
  ["program", { puzzle: "other" }],
  ["options", { options: { note: "other" } }],
  ["label", { label: "other" }],
])("nor does it take a new job on the same upload for its own, if that has another %s", async (_what, other) => {
  const { run, store } = await startPipeline();
  const result = await run(probe({ size: 1 }).input);
  const { value } = await readRecord(store, result.jobId);
  const idPrefix = "0".repeat(16);
  const otherJob = { ...value, result: { ...result, ...other, jobId: idPrefix.padEnd(28, "1") } };
  const context = throttledOnce(store, { ...result, jobId: "its own" }, () => writeRecord(store, otherJob, "absent"));
  const request = { key: result.input.key, puzzle: "probe", options: { note: "none" } };
  expect(await launch(context, request, { ownUpload: { idPrefix } })).toMatchObject({ jobId: "its own" });
});
