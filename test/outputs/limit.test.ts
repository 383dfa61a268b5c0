/** A limit is the first so many items that are not done. */
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { numbers, runHere } from "../support/batches.js";
import { stackInMemory } from "../support/stack-in-memory.js";

const KINDS = [
  ["lines", {}, (rows) => `${rows.join("\n\n")}\n`],
  ["lines with a key", { key: (line) => line }, (rows) => rows.join("\n")],
  ["gzip", {}, (rows) => gzipSync(rows.join("\r\n"))],
  ["a pattern", { split: /^\d/ }, (rows) => rows.join("\n")],
  ["CSV", { split: "csv", each: ({ n }) => n }, (rows) => `n,note\n${rows.map((row) => `${row},"x\n1,y"\n`).join("")}`],
];

test.each(KINDS)(
  "any limit on %s gives just the first items, and says whether it left any",
  async (_name, fields, contentOf) => {
    const all = numbers(7);
    const files = { a: contentOf(all.slice(0, 3)), b: "", c: contentOf(all.slice(3, 4)), d: contentOf(all.slice(4)) };
    for (let limit = 1; limit <= 8; limit++) {
      const { records, counts } = await runHere({ each: (item) => item, ...fields }, files, { limit });
      expect([records, counts.limited], `limit ${limit}`).toEqual([all.slice(0, limit), limit < 7 || undefined]);
    }
  },
);

test.each(KINDS)("jobs with a limit on %s go on from each other", async (_name, fields, contentOf) => {
  const { put, run, records, manifest } = stackInMemory(fields);
  put({ a: contentOf(["0", "1", "2"]), b: contentOf(["3", "4"]) });
  expect(await run({ limit: 2 })).toMatchObject({
    limit: 2,
    called: ["0", "1"],
    answer: { limited: true },
    warnings: [expect.stringContaining("--into out and no --limit")],
  });
  expect((await run({ limit: 1 })).called).toEqual(["2"]);
  expect(manifest()).toMatchObject({ complete: false, answer: { limited: true } });
  expect((await run({ limit: 2, label: "next" })).answer).toEqual({ items: 2, records: 2, files: 0, skipped: 3 });
  expect([records(), manifest().complete]).toEqual([numbers(5), true]);
});

test("the order is the input's, failed items count, and every run of a job means the same items", async () => {
  const { put, run, remove } = stackInMemory();
  put({ z: "bad 1\n2\n3\n" });
  await run({ limit: 2 });
  put({ a: "4\n", b: "5\n" });
  const trial = { limit: 3 };
  expect((await run(trial)).called).toEqual(["4", "5", "bad 1"]);
  expect((await run(trial)).called).toEqual(["bad 1"]);
  put({ other: "6\n" });
  await run({ key: "in/other" });
  remove("in/other");
  remove("jobs/");
  expect((await run(trial)).called).toEqual(["bad 1"]);
});

test("a job surveys only the files that its limit needs", async () => {
  const { put, run, requests } = stackInMemory({ split: "csv" });
  put({ a: "n\n1\n2\n", b: "n\n3\n4\n", c: 'n\n"damaged\n' });
  expect((await run({ limit: 3 })).called).toEqual(["1", "2", "3"]);
  expect((await run({ limit: 1 })).called).toEqual(["4"]);
  expect(requests.filter(({ key }) => key === "in/c")).toEqual([]);
});

test("with no name, a limited output is never called complete, and its job's id goes on with it", async () => {
  const { put, run, manifest, records } = stackInMemory({ split: "files", each: ({ name }) => name });
  put({ a: "", b: "", c: "" });
  const { jobId, answer } = await run({ into: undefined, limit: 2 });
  expect([answer, manifest(jobId).complete]).toEqual([{ items: 2, records: 2, files: 0, limited: true }, false]);
  expect((await run({ into: jobId.slice(0, 9) })).called).toEqual(["c"]);
  expect([records(jobId), manifest(jobId).complete]).toEqual([["a", "b", "c"], true]);
});

test("the files that a limit has not reached count as undone until a job has seen them, unless they are empty", async () => {
  const { put, run, manifest } = stackInMemory();
  put({ "x/a": "1\n", "x/b": "2\n", "x/c": "", y: "3\n" });
  await run({ prefix: "in/x/", limit: 1 });
  expect(manifest()).toMatchObject({ complete: false, filesUndone: 0 });
  expect((await run({ key: "in/y" })).warnings).toEqual([expect.stringContaining("in/x/b")]);
  expect(manifest()).toMatchObject({ complete: true, filesUndone: 1 });
  expect((await run({ prefix: "in/x/", limit: 1, label: "next" })).answer.limited).toBe(undefined);
  await run({ key: "in/y" });
  expect(manifest()).toMatchObject({ complete: true, filesUndone: 0 });
});

test("many files whose keys are done take few rounds of surveys", async () => {
  const { put, run } = stackInMemory({ key: (line) => line });
  put({ all: numbers(60).join("\n") });
  await run();
  put({ "new/0": "a\nb\nc\n", "new/z": "d\ne\n" });
  for (const line of numbers(60)) put({ [`new/done-${line}`]: `${line}\n` });
  const { called, stats } = await run({ prefix: "in/new/", limit: 4 });
  expect(called).toEqual(["a", "b", "c", "d"]);
  expect(stats.invocations).toBeLessThan(10);
});

test("a limited job that comes back means the same items, also if its limit ends within its last file", async () => {
  const { put, run } = stackInMemory({ key: (line) => line });
  put({ a: "1\nbad\n3\n4\n" });
  await run({ limit: 2 });
  put({ a: "other\n" });
  await run();
  put({ a: "1\nbad\n3\n4\n" });
  expect(await run({ limit: 2 })).toMatchObject({ called: ["bad"], error: { code: "ItemsFailed" } });
});

test("a limit that takes the last items to do leaves nothing, whatever files follow that are done", async () => {
  const { put, run, manifest } = stackInMemory();
  put({ z: "1\n" });
  await run();
  put({ a: "2\n" });
  const { answer, warnings } = await run({ limit: 1 });
  expect([answer, warnings, manifest().complete]).toEqual([
    { items: 1, records: 1, files: 0, skipped: 1 },
    undefined,
    true,
  ]);
});
