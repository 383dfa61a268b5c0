import { expect, test } from "vitest";
import { gridfan, gridfanJson } from "../support/command.js";
import { probe } from "../support/files.js";
import { startPipeline } from "../support/pipeline.js";

test("run says when a result is a stored one, and a new label runs the job afresh", async () => {
  const { endpoint, store } = await startPipeline();
  const job = probe({ size: 1 });
  async function run(...more) {
    const { stdout, stderr } = await gridfan(
      ["run", "-", "--program=probe", "--json", "--endpoint", endpoint, ...more],
      { input: job.input },
    );
    return { ...JSON.parse(stdout), stderr, solves: job.solves().length };
  }
  const stored = expect.stringMatching(
    /^this is the result that was stored at \d{4}-\d\d-\d\dT[\d:]{8}Z; .*--label\n$/,
  );
  const first = await run();
  expect(first).toMatchObject({ stderr: "", solves: 1 });
  expect(await run()).toMatchObject({ jobId: first.jobId, stderr: stored, solves: 1 });

  const label = "größe\x1b 2";
  const labelled = await run("--label", label);
  expect(labelled).toMatchObject({
    label,
    answer: first.answer,
    stderr: "",
    solves: 2,
    input: { key: expect.stringMatching(/^data\//) },
  });
  expect(await run("--label", label)).toMatchObject({ jobId: labelled.jobId, stderr: stored, solves: 2 });
  expect(await run("--label", "third")).toMatchObject({ label: "third", solves: 3 });
  expect(await store.list("jobs/", "/")).toHaveLength(3);
  expect((await gridfan(["status", "--endpoint", endpoint])).stdout).toContain("(label größe\\u001b 2)");
});

test("the same label resumes a job", async () => {
  const { endpoint } = await startPipeline();
  const args = ["run", "-", "--program=probe", "--label=a", "--endpoint", endpoint];
  const { input } = probe({ size: 2 });
  const stopped = await gridfanJson([...args, "--max-cost", "0.0000001"], { input });
  expect(stopped).toMatchObject({ label: "a", error: { code: "CostLimit" } });
  expect(await gridfanJson(args, { input })).toMatchObject({ jobId: stopped.jobId, answer: { sum: 3 } });
});

test("an upload's label is its metadata's, and an invoke's own leaves the upload's result alone", async () => {
  const { store, invoke, result, read } = await startPipeline();
  await store.put("inputs/a", "^", { metadata: { "gridfan-label": "caf%C3%A9" } });
  const first = await result("a");
  expect([first.label, (await invoke({ key: "inputs/a" })).jobId]).toEqual(["café", first.jobId]);
  const other = await invoke({ key: "inputs/a", label: "mine" });
  expect([other.label, other.jobId === first.jobId, await read("results/a.json")]).toEqual(["mine", false, first]);
  await store.put("inputs/a", "^", { metadata: { "gridfan-label": "again" } });
  expect((await result("a", ({ label }) => label === "again")).jobId).not.toBe(first.jobId);
  expect((await invoke({ key: "inputs/a", label: "" })).error.message).toContain('"label" must be text of 1 to 256');
});
