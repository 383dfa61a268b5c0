/** Which jobs may work in an output, and what its readers are told meanwhile. */
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { decideAfterEnding, TAKEN_OVER } from "../../functions/orchestrator/own/claim-rules.js";
import { linesIn } from "../support/batches.js";
import { tempDir, until } from "../support/files.js";
import { stackInMemory } from "../support/stack-in-memory.js";

test.each([
  { name: "other" },
  { split: "jsonl" },
  { split: /^1/ },
  { skip: 1 },
  { header: false, columns: ["n"] },
  { delimiter: ";" },
  { quote: false },
  { encoding: "latin1" },
  { output: "text" },
  { key: ({ n }) => n },
])("a batch that changes to %o is refused", async (changed) => {
  const { put, run, edit, snapshot } = stackInMemory({ split: "csv" });
  put({ a: "n\n1\nbad\n" });
  await run();
  const before = snapshot();
  edit(changed);
  const { error, called } = await run();
  expect([error.code, called, snapshot()]).toEqual(["InvalidRequest", [], before]);
  expect(error.message).toMatch(new RegExp(`${Object.keys(changed)[0]}.*another --into`));
});

test("a setting that is spelled out with its default is no change", async () => {
  const plain = stackInMemory();
  plain.put({ a: "1\n" });
  await plain.run();
  plain.edit({ split: "lines", header: false, encoding: "utf8" });
  expect((await plain.run()).status).toBe("succeeded");
  const { put, run, edit } = stackInMemory({ split: "csv", encoding: "latin1" });
  put({ a: "n\n1\n" });
  await run();
  edit({ header: true, skip: 0, quote: true, output: "jsonl", encoding: "windows-1252", atOnce: 2 });
  expect((await run()).status).toBe("succeeded");
});

test.each([
  [{ into: "Out" }, /"into" must be a name/],
  [{ into: "a/b" }, /"into" must be a name/],
  [{ into: "x".repeat(65) }, /"into" must be a name/],
  [{ into: "2026" }, /only hex digits.*there is none/],
  [{ limit: 0 }, /"limit" must be/],
  [{ limit: 1.5 }, /"limit" must be/],
  [{ into: "theirs" }, /holds "outputs\/theirs\/report.txt" but no log/],
  [{ prefix: "outputs/out/records/" }, /lies within the output/],
  [{ prefix: "outputs/" }, /lies within the output/],
])("the request %o is refused", async (request, message) => {
  const { s3, put, run, snapshot } = stackInMemory();
  put({ a: "1\n" });
  s3.put("outputs/theirs/report.txt", "x");
  await run();
  const before = snapshot();
  expect(await run(request)).toMatchObject({
    called: [],
    error: { code: "InvalidRequest", message: expect.stringMatching(message) },
  });
  expect(snapshot()).toEqual(before);
});

test.each(["into", "limit"])("%s is refused for a scan", async (setting) => {
  const { put, run, start, deployed } = stackInMemory();
  put({ a: "1\n" });
  deployed.push({ name: "scan", map: () => 1, merge: () => 1 });
  const settings = { program: "scan", into: undefined, [setting]: setting === "into" ? "out" : 1 };
  expect((await run(settings)).error.message).toBe(`"${setting}" is a setting for a batch, and scan is none`);
  await expect(start("1\n", settings)).rejects.toThrow("is a setting for a batch");
});

test("a job's id or its start names its output, unless several match", async () => {
  const { put, run, start, remove, manifest } = stackInMemory();
  put({ a: "1\nbad\n" });
  const [plain, other, named] = [
    await run({ into: undefined }),
    await run({ into: undefined, label: "x" }),
    await run(),
  ];
  expect([other.called, manifest(plain.jobId)]).toEqual([["1", "bad"], undefined]);
  expect(await run({ into: named.jobId })).toMatchObject({ jobId: named.jobId, into: "out", called: ["bad"] });
  expect((await run({ into: plain.jobId.slice(0, 10) })).error.message).toContain("there are 3");
  remove("jobs/");
  expect(await run({ into: plain.jobId.slice(0, 24) })).toMatchObject({ into: plain.jobId, called: ["bad"] });
  // A failed job is run again, also if the client was given only the start of an id.
  for (const called of [["bad"], ["bad"]])
    expect((await start("bad\n", { into: plain.jobId.slice(0, 24) })).called).toEqual(called);
});

test("a stored result is reused only while no other job has been at the output", async () => {
  const { put, run, remove } = stackInMemory();
  put({ a: "1\n", b: "2\n" });
  const first = await run({ key: "in/a" });
  expect(await run({ key: "in/a" })).toMatchObject({ reused: true, answer: first.answer });
  await run({ key: "in/b" });
  const again = await run({ key: "in/a" });
  expect([again.jobId, again.reused, again.answer]).toEqual([
    first.jobId,
    undefined,
    { items: 0, records: 0, files: 0, skipped: 1 },
  ]);
  await run({ key: "in/a", into: "fresh" });
  remove("jobs/");
  expect((await run({ key: "in/a", into: "fresh" })).answer).toMatchObject({ items: 0, skipped: 1 });
  remove("outputs/fresh/");
  expect((await run({ key: "in/a", into: "fresh" })).called).toEqual(["1"]);
});

function gate() {
  const controller = new AbortController();
  return [once(controller.signal, "abort"), () => controller.abort()];
}

/** A job whose item "slow" waits until it is released. */
async function withJobAtWork() {
  const [released, release] = gate();
  const stack = stackInMemory({
    each: (item, { options }) => (item === "slow" ? released.then(() => `${item} ${options.by}`) : item),
    options: { by: "first" },
  });
  stack.put({ a: "1\n", b: "slow\n" });
  await stack.run({ key: "in/a" });
  const running = stack.run({ key: "in/b" });
  await until(() => stack.calls.includes("slow"));
  return { ...stack, stack, running, release };
}

test("while a job is at work the output is busy and incomplete", async () => {
  const { run, running, release, manifest, snapshot } = await withJobAtWork();
  const before = snapshot();
  const { error, called } = await run();
  expect([error.code, called, snapshot(), manifest().complete]).toEqual(["OutputBusy", [], before, false]);
  release();
  expect(error.message).toContain((await running).jobId);
  expect(await run()).toMatchObject({ status: "succeeded", called: [] });
});

test("a stalled job is taken over, adds no record, and does not run again by itself", async () => {
  const { stack, run, running, release, records, manifest } = await withJobAtWork();
  const { jobId } = manifest();
  // The first job cannot renew its lease, and a minute goes by.
  const [reconnected, reconnect] = gate();
  stack.beforeRequest = ({ key, body }) =>
    key.includes(jobId) && /"status":"running"/.test(body) ? reconnected : undefined;
  stack.aheadMs = 60_000;
  const successor = run({ options: { by: "second" } });
  await until(() => stack.calls.length === 3);
  release();
  await successor;
  reconnect();
  expect((await running).error).toMatchObject({ code: "Superseded", message: expect.stringContaining("taken over") });
  expect([records(), stack.calls.length, manifest().complete]).toEqual([["1", "slow second"], 3, true]);
  expect([manifest().jobId, stack.s3.json(`results/by-id/${jobId}.json`).error.code]).toEqual([
    (await successor).jobId,
    "Superseded",
  ]);
});

test("a job that reads an output is warned of any items undone, and passes that on", async () => {
  const { put, run, edit, manifest, s3 } = stackInMemory();
  const readOut = (label, prefix = "outputs/out/records/") => run({ prefix, into: "next", label });
  const undone = [expect.stringContaining('"out" had items undone')];
  put({ a: "1\n2\n", b: "bad\n", c: "3\n" });
  await run({ key: "in/a", limit: 1 });
  expect([(await readOut("limited", "outputs/out/")).warnings, manifest("next").hadIncompleteInput]).toEqual([
    undone,
    true,
  ]);
  await run({ key: "in/b" });
  await run({ key: "in/a" });
  expect(await readOut("another file is undone")).toMatchObject({ warnings: undone, called: ['"2"'] });
  edit({ each: (item) => item });
  await run();
  const whole = await readOut("whole");
  expect([whole.warnings, whole.answer.items, manifest("next").hadIncompleteInput]).toEqual([undefined, 2, undefined]);
  s3.put("outputs/out/records/0000000000000099-99.jsonl", "4\n");
  expect((await readOut("a part that the manifest lacks")).warnings).toEqual(undone);
});

test("a job on the whole bucket leaves out named outputs, and reads the user's own folders beside them", async () => {
  const { s3, put, run } = stackInMemory();
  put({ a: "1\n" });
  s3.put("outputs/theirs/report.txt", "2\n");
  await run();
  expect((await run({ prefix: "", into: "all" })).called).toEqual(["1", "2"]);
});

test("a folder is refreshed from its own output alone, and never from an earlier point of it", async () => {
  const { s3, start, remove } = stackInMemory({ split: "jsonl" });
  const dir = join(tempDir(), "out");
  const inFolder = () => linesIn(join(dir, "records.jsonl"));
  const marker = () => JSON.parse(readFileSync(join(dir, ".gridfan-output.json"), "utf8"));
  const first = await start([1, 2], { limit: 1 });
  await first.job.download(dir);
  expect(marker()).toMatchObject({ version: 2, status: "succeeded", complete: false });
  const earlier = new Map(s3.objects);
  await (await start([3])).job.download(dir);
  expect([inFolder(), marker()]).toMatchObject([["1", "3"], { complete: true, filesUndone: 1 }]);
  await expect((await start([3], { into: "another" })).job.download(dir)).rejects.toThrow("another job");

  // The same job in a new output of that name has only its own records.
  remove("");
  await expect((await start([3])).job.download(dir)).rejects.toThrow("another job");
  remove("");
  for (const [key, { body }] of earlier) s3.put(key, body);
  await expect(first.job.download(dir)).rejects.toThrow("a later state of this output");
  expect(inFolder()).toEqual(["1", "3"]);
  await first.job.download(dir, { overwrite: true });
  expect(inFolder()).toEqual(["1"]);
});

test("a folder is complete if its output is, by whichever job it was fetched", async () => {
  const { start, edit } = stackInMemory();
  const { job } = await start("bad\n");
  edit({ each: (item) => item });
  await start("bad\n");
  const path = join(tempDir(), "out");
  await job.download(path);
  expect(await start({ path }, { into: "next" })).not.toHaveProperty("warnings");
});

test.each([
  ["is between two shifts", { status: "running" }, 9000, "OutputBusy", undefined],
  ["has stalled", { status: "running" }, 11_000, undefined, "Superseded"],
  [
    "is between two chains of handovers",
    { status: "failed", code: "HandoverLimit" },
    9000,
    "OutputBusy",
    "HandoverLimit",
  ],
  ["was left after a chain of handovers", { status: "failed", code: "HandoverLimit" }, 11_000, undefined, "Superseded"],
  ["was paused by an outage", { status: "failed", code: "Unavailable" }, 0, undefined, "Superseded"],
  ["has reached its cost limit", { status: "failed", code: "CostLimit" }, 0, undefined, "CostLimit"],
  ["was cancelled", { status: "cancelled" }, 0, undefined, undefined],
])("a job meets one that %s", async (_name, { status, code }, agoMs, ownCode, othersCode) => {
  const { s3, put, run } = stackInMemory();
  put({ a: "bad\n", b: "1\n" });
  const key = `jobs/${(await run({ key: "in/a" })).jobId}/job.json`;
  const record = s3.json(key);
  const result = { ...record.result, status, error: code && { code, message: "as it happens" } };
  s3.put(key, JSON.stringify({ ...record, result, updatedAt: Date.now() - agoMs }));
  expect([(await run({ key: "in/b" })).error?.code, s3.json(key).result.error?.code]).toEqual([ownCode, othersCode]);
});

test("a job that is refused ends no stalled job, and one that is revived meanwhile keeps its output", async () => {
  const stack = stackInMemory();
  const { s3, put, run, snapshot } = stack;
  put({ a: "1\nbad\n", b: "2\n" });
  const key = `jobs/${(await run({ key: "in/a" })).jobId}/job.json`;
  const record = s3.json(key);
  const setRunning = (updatedAt) =>
    s3.put(
      key,
      JSON.stringify({ ...record, result: { ...record.result, status: "running", error: undefined }, updatedAt }),
    );
  setRunning(Date.now() - 60_000);
  const before = snapshot();
  put({ a: "changed\n" });
  expect([(await run()).error.code, s3.json(key).result.status]).toEqual(["InputChanged", "running"]);
  stack.beforeRequest = (request) => request.key === "in/b" && request.verb === "get" && setRunning(Date.now());
  expect([(await run({ key: "in/b" })).error.code, snapshot()]).toEqual(["OutputBusy", before]);
});

test("a job with no name is not run again by itself once its output is taken over", () => {
  expect(decideAfterEnding({ caller: "event" }, TAKEN_OVER)).toBe("publish");
});

test("a late event does not run a job again that others have followed", async () => {
  const { put, run, invoke, manifest, s3 } = stackInMemory();
  put({ a: "1\n", b: "2\n" });
  const { jobId, answer } = await run({ key: "in/a" });
  const later = await run({ key: "in/b" });
  await invoke({ payload: { handover: { jobId, depth: 0 }, request: { key: "in/a", program: "mine", into: "out" } } });
  expect([s3.json(`jobs/${jobId}/job.json`).result.answer, manifest().jobId]).toEqual([answer, later.jobId]);
});

test("a job with no name that comes back after others says what they have left, and what it skips", async () => {
  const { put, run, remove, manifest } = stackInMemory();
  put({ a: "1\n", b: "bad\n" });
  const plain = { key: "in/a", into: undefined };
  const { jobId, answer } = await run(plain);
  expect([answer, manifest(jobId)]).toEqual([
    { items: 1, records: 1, files: 0 },
    { version: 1, jobId, answer, parts: [expect.anything()] },
  ]);
  await run({ key: "in/b", into: jobId });
  expect((await run(plain)).reused).toBe(true);
  remove("jobs/");
  expect((await run(plain)).answer).toEqual({ items: 0, records: 0, files: 0, skipped: 1 });
  expect(manifest(jobId)).toMatchObject({ version: 2, jobId, complete: true, filesUndone: 1 });
});

test("a job that has ended before its first item has an output to go on with", async () => {
  const { put, run } = stackInMemory({ split: "csv" });
  put({ a: 'n\n"damaged\n' });
  const { jobId } = await run({ into: undefined });
  put({ a: "n\n1\n" });
  expect((await run({ into: jobId })).called).toEqual(["1"]);
});

test("an output whose name begins another's, or that lies in another bucket, is no input within that one", async () => {
  const { put, run } = stackInMemory();
  put({ a: "1\n" });
  await run({ into: "out-1" });
  expect((await run({ prefix: "outputs/out-1/" })).status).toBe("succeeded");
  expect((await run({ prefix: "outputs/out/", bucket: "theirs" })).status).toBe("succeeded");
});

test("the word that an input was incomplete stays until a job has read all of it complete", async () => {
  const { put, run, manifest } = stackInMemory();
  put({ a: "1\n2\n", b: "3\n" });
  await run({ key: "in/a", limit: 1 });
  await run({ prefix: "outputs/out/", into: "next" });
  await run({ key: "in/b", into: "next" });
  expect(manifest("next").hadIncompleteInput).toBe(true);
});

test("a slow write of the manifest cannot replace a later job's", async () => {
  const stack = stackInMemory();
  const { put, run, manifest, failures } = stack;
  const [released, release] = gate();
  put({ a: "1\n", b: "bad\n" });
  const held = [];
  stack.beforeRequest = ({ key, body }) =>
    /"complete":true/.test(body) && key.endsWith("manifest.json") && held.push(key) === 1 && released;
  const first = run({ key: "in/a" });
  await until(() => held.length > 0);
  await stack.client.job(manifest().jobId).cancel();
  const second = await run({ key: "in/b" });
  release();
  await first;
  expect([manifest().jobId, manifest().complete, failures().length]).toEqual([second.jobId, false, 1]);
});

test("a folder with one job's work is refreshed by a complete run of that job in a new output", async () => {
  const { start, remove } = stackInMemory({ split: "jsonl" });
  const dir = join(tempDir(), "out");
  await (await start([1])).job.download(dir);
  remove("");
  const { job } = await start([1]);
  for (const _time of ["first", "second"]) await job.download(dir);
  expect(linesIn(join(dir, "records.jsonl"))).toEqual(["1"]);
});

test("a folder is not refreshed from an earlier point of the same job either", async () => {
  const { s3, start, remove, calls } = stackInMemory({
    each(item) {
      if (item === "2" && calls.length < 3) throw new Error("not yet");
      return item;
    },
  });
  const dir = join(tempDir(), "out");
  const { job } = await start("1\n2\n");
  const earlier = new Map(s3.objects);
  await start("1\n2\n");
  await job.download(dir);
  remove("");
  for (const [key, { body }] of earlier) s3.put(key, body);
  await expect(job.download(dir)).rejects.toThrow("a later state of this output");
  expect(linesIn(join(dir, "records.jsonl"))).toEqual(['"1"', '"2"']);
});
