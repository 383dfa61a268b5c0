/** An output knows its files, and with no key an item by its place. */
import { renameSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import storedOutput from "../fixtures/output-v2.json" with { type: "json" };
import { numbers } from "../support/batches.js";
import { folderOf } from "../support/files.js";
import { stackInMemory } from "../support/stack-in-memory.js";

const same = (item) => item;

test("new code, options and labels call only what is not done, with the same ids, also after jobs/ has expired", async () => {
  const { put, run, edit, remove, records, failures, ids, manifest } = stackInMemory({ options: { to: "x" } });
  put({ "m.txt": "a\nbad\nc\n" });
  const first = await run({ label: "first" });
  expect(first).toMatchObject({ into: "out", output: { prefix: "outputs/out/" }, error: { code: "ItemsFailed" } });
  expect([first.error.message, manifest().complete, manifest().answer]).toEqual([
    expect.stringContaining("--into out"),
    false,
    undefined,
  ]);
  edit({ each: (item, { options }) => item + options.to });
  remove("jobs/");
  const second = await run({ options: { to: "y" } });
  expect([second.called, second.answer]).toEqual([["bad"], { items: 1, records: 1, files: 0, skipped: 2 }]);
  put({ "a.txt": "d\n" });
  expect(await run({ label: "other" })).toMatchObject({ called: ["d"], answer: { items: 1, skipped: 3 } });
  expect([records(), failures(), ids.get("bad").length]).toEqual([["a", "bady", "c", "dx"], [], 1]);
  expect(manifest()).toMatchObject({ version: 2, complete: true, filesUndone: 0, answer: { items: 1, skipped: 3 } });
  // The ids are those that a job with no `into` gives.
  await run({ into: undefined, label: "first" });
  expect([...ids.values()].map(({ length }) => length)).toEqual([1, 1, 1, 1]);
});

test("a file keeps the name under which it was first seen, and two files of one name have other ids", async () => {
  const { put, run, edit, ids } = stackInMemory();
  put({ "monday/x.txt": "bad\n", "tuesday/x.txt": "bad\n" });
  await run({ key: "in/monday/x.txt" });
  edit();
  await run({ prefix: "in/mon" });
  expect(ids.get("bad")).toHaveLength(1);
  await run({ key: "in/tuesday/x.txt" });
  expect(ids.get("bad")).toHaveLength(2);
  put({ "monday/x.txt": "bad\nmore\n" });
  await run({ prefix: "in/mon" });
  expect(ids.get("bad")).toHaveLength(2);
});

test.each([
  ["lines", {}, (rows) => rows.join("\n")],
  ["gzip", {}, (rows) => gzipSync(rows.join("\n"))],
  ["CSV", { split: "csv" }, (rows) => `n,note\n${rows.map((row) => `${row},"x\ny"`).join("\n")}`],
  ["whole files", { split: "files", each: ({ name }) => name }, (rows) => rows.join()],
])("a later job on %s reads no file that is done, and says what it skips", async (_name, fields, contentOf) => {
  const { put, run, requests, client } = stackInMemory(fields);
  put({ a: contentOf(["1", "2"]), b: contentOf(["3"]), c: contentOf(["4", "5"]) });
  const { answer } = await run();
  put({ bb: contentOf(["6"]) });
  requests.length = 0;
  const later = await run();
  expect([later.answer.items, later.answer.skipped]).toEqual([1, answer.items]);
  expect(requests.filter(({ verb, key }) => verb === "get" && /^in\/[abc]$/.test(key))).toEqual([]);
  const { progress } = await client.job(later.jobId).status();
  expect([progress.items.skipped, progress.done]).toEqual([{ files: 3, items: answer.items }, progress.size]);
});

test("a file that is done may be archived, and one that is not may not", async () => {
  const { s3, put, run } = stackInMemory();
  put({ a: "1\n" });
  await run();
  s3.put("in/a", "1\n", { storageClass: "GLACIER" });
  put({ b: "2\n" });
  expect((await run({ maxCostUsd: 1 })).called).toEqual(["2"]);
  s3.put("in/c", "3\n", { storageClass: "GLACIER" });
  expect((await run()).error).toEqual({ code: "InputArchived", message: expect.stringMatching(/^"c" under/) });
});

test("changed files are refused by name, unless none of their items was done", async () => {
  const { put, run, snapshot, failures, records, manifest } = stackInMemory();
  put({ a: "1\nbad 1\n", b: "bad 2\n", c: "3\n" });
  await run();
  put({ a: "1\ngood 1\n", b: "good 2\n", c: "3\n4\n" });
  const before = snapshot();
  const { error, called } = await run();
  expect([error.code, called, snapshot()]).toEqual(["InputChanged", [], before]);
  expect(error.message).toMatch(
    /^"a" has changed[^"]*"c" has changed.*Restore.*--exclude.*file of their own.*with a key/,
  );

  const rest = await run({ exclude: ["a", "c"] });
  expect(rest).toMatchObject({
    status: "succeeded",
    called: ["good 2"],
    warnings: [expect.stringContaining('items undone in "s3://gridfan/in/a"')],
  });
  expect([records(), failures().map(({ item }) => item)]).toEqual([["1", "3", "good 2"], ["bad 1"]]);
  expect(manifest()).toMatchObject({ complete: true, filesUndone: 1 });
});

test("a local file is known by its path, and one that may have moved is refused", async () => {
  const { start } = stackInMemory();
  const dir = folderOf({ "day/a.txt": "1\n", "day/empty.txt": "\n" });
  await start({ path: join(dir, "day") });
  expect((await start({ path: relative(".", join(dir, "day/a.txt")) })).answer).toMatchObject({ items: 0, skipped: 1 });
  expect((await start({ path: join(dir, "*/a.*") })).answer).toMatchObject({ items: 0, skipped: 1 });
  renameSync(join(dir, "day"), join(dir, "moved"));
  const moved = await start({ path: join(dir, "moved"), exclude: ["empty.txt"] });
  expect([moved.called, moved.error]).toMatchObject([
    [],
    { code: "InputChanged", message: expect.stringMatching(/moved\/a.txt.*day\/a.txt" and may have been moved/) },
  ]);
  expect((await start({ path: join(dir, "moved") })).error.code).toBe("InputChanged");
  renameSync(join(dir, "moved"), join(dir, "day"));
  // Beside the known file, one with the same content is a copy, and a file with no items is never in doubt.
  writeFileSync(join(dir, "day/b.txt"), "1\n");
  renameSync(join(dir, "day/empty.txt"), join(dir, "day/quiet.txt"));
  expect((await start({ path: join(dir, "day") })).called).toEqual(["1"]);
  writeFileSync(join(dir, "day/b.txt"), "2\n");
  expect((await start({ path: join(dir, "day") })).error.message).toContain('"b.txt" has changed');
});

test.each(["1\nbad\n", "bad\n"])(
  "a local file that has moved is refused, also with items undone: %j",
  async (content) => {
    const { start } = stackInMemory();
    const path = folderOf({ "a.txt": content });
    await start({ path });
    renameSync(join(path, "a.txt"), join(path, "b.txt"));
    expect(await start({ path })).toMatchObject({ called: [], error: { code: "InputChanged" } });
  },
);

test("the same files in another folder are another job, and two arrays give their items other ids", async () => {
  const { start, ids } = stackInMemory({ split: "jsonl" });
  const dir = folderOf({ "one/day/a.txt": '"x"\n', "two/day/a.txt": '"x"\n' });
  await start({ path: join(dir, "one/day") });
  expect((await start({ path: join(dir, "two/day") })).error.code).toBe("InputChanged");
  await start(["y", "1"]);
  await start(["y", "2"]);
  expect(ids.get("y")).toHaveLength(2);
});

test("one object is not taken for a local file, nor for one of the same key in another bucket", async () => {
  const { put, run } = stackInMemory();
  put({ a: "1\n" });
  await run();
  expect((await run({ bucket: "theirs" })).called).toEqual(["1"]);
});

test("only a file with all of its items done counts as skipped, and progress counts only what is to do", async () => {
  const { put, run, client } = stackInMemory();
  put({ a: "1\n", b: "2\nbad\n", c: "\n" });
  await run();
  put({ d: "3\n" });
  const { progress } = await client.job((await run()).jobId).status();
  expect(progress).toMatchObject({ done: 3, size: 3, items: { done: 1, failed: 1, skipped: { files: 1, items: 2 } } });
});

test("a job's failures are those of its own input, and its fees those of the files that it reads", async () => {
  const { s3, put, run } = stackInMemory();
  put({ a: "bad 1\n", b: "2\nbad 3\n" });
  await run({ key: "in/a" });
  expect((await run({ key: "in/b" })).error.message).toMatch(/^1 of 2 items failed; the first is at "b", byte 2/);
  s3.put("cold/a", "x\n".padEnd(2e6, "\n"), { storageClass: "GLACIER_IR" });
  const cheaply = { prefix: "cold/", maxCostUsd: 0.00005 };
  expect((await run(cheaply)).error.message).toContain("to retrieve the input");
  await run({ prefix: "cold/" });
  expect((await run({ ...cheaply, label: "again" })).status).toBe("succeeded");
});

test("a warning about a file comes with the job that reads it, and not with later ones", async () => {
  const { put, run } = stackInMemory({ split: "csv" });
  put({ a: "n,m\n1,x\n,\n" });
  expect((await run()).warnings).toEqual([expect.stringContaining("1 row of nothing but delimiters")]);
  put({ b: "n,m\n2,x\n" });
  expect((await run()).warnings).toBe(undefined);
});

test("an item does not replace a failed neighbour's file, with or without a key", async () => {
  for (const key of [undefined, (line) => line]) {
    const writing =
      (only) =>
      async (line, { write }) => {
        if (line === only) await write("shared", line);
        if (line === "a" || only === "a") throw new Error("no");
      };
    const { put, run, edit, s3 } = stackInMemory({ key, each: writing("a") });
    put({ x: "a\nb\n" });
    await run();
    if (key) put({ x: "b\na\n" });
    edit({ each: writing("b") });
    await run();
    expect(String(s3.objects.get("outputs/out/files/shared").body)).toBe("a");
  }
});

test("in S3 a new object is new, whatever its content", async () => {
  const { put, run } = stackInMemory();
  put({ a: "1\n", b: "1\n" });
  await run({ key: "in/a" });
  expect((await run({ key: "in/b" })).called).toEqual(["1"]);
});

test("an array is known by its content, and the client reads the whole output", async () => {
  const { start, edit } = stackInMemory({ split: "jsonl" });
  await start(["a", "bad"]);
  edit();
  expect((await start(["a", "bad"])).called).toEqual(["bad"]);
  const { called, job } = await start(["a", "c"]);
  const [records, failed] = [[], []];
  for await (const record of job.records()) records.push(record);
  for await (const { item } of job.failures()) failed.push(item);
  expect([called, records, failed]).toEqual([["a", "c"], ["a", "a", "c"], ["bad"]]);
});

test("a later job replaces what a failed item wrote, and never another item's file or its own", async () => {
  const writing =
    (content, isBroken) =>
    async (item, { write }) => {
      await write(item === "thief" ? "a" : item, content);
      if (isBroken && item === "b") throw new Error("after the write");
    };
  const { put, run, edit, s3, ids, failures } = stackInMemory({ each: writing("first", true) });
  const file = (name) => s3.objects.get(`outputs/out/files/${name}`);
  put({ x: "a\nb\n" });
  await run();
  const firstWritten = file("b");
  await run();
  expect(file("b")).toBe(firstWritten);
  put({ y: "thief\n" });
  edit({ each: writing("second") });
  await run();
  expect([String(file("a").body), String(file("b").body), failures()]).toMatchObject([
    "first",
    "second",
    [{ item: "thief", error: { code: "InvalidOutput" } }],
  ]);
  expect(file("b").metadata).toMatchObject({ "gridfan-id": ids.get("b")[0], "gridfan-job": "2" });
});

test("a job's start reads no more of the log after many jobs, and the summary loses nothing", async () => {
  const { put, run, edit, requests, records, failures, remove, manifest } = stackInMemory({ split: "csv" });
  const reads = [];
  put({ "0": 'n,note\nbad,"x\ny"\nfine,z\nleft,z\n' });
  const trial = { key: "in/0", limit: 2 };
  await run(trial);
  for (const day of numbers(40).slice(1)) {
    put({ [day]: `n\n${day}\n` });
    requests.length = 0;
    await run({ key: `in/${day}` });
    reads.push(requests.filter(({ verb, key }) => verb === "get" && key.includes("/.log/")).length);
  }
  expect(Math.max(...reads)).toBeLessThan(15);
  expect([manifest().filesUndone, failures().length]).toEqual([1, 1]);
  remove("jobs/");
  expect((await run(trial)).called).toEqual(["bad"]);
  put({ "5": "n\nchanged\n" });
  expect((await run()).error.code).toBe("InputChanged");
  edit({ each: same });
  expect(await run({ exclude: ["5"] })).toMatchObject({ called: ["bad", "left"], answer: { skipped: 39 } });
  expect(records().map(({ n }) => n)).toEqual(["bad", "fine", "left", ...numbers(40).slice(1)]);
  // The entries alone say the same.
  remove("outputs/out/.log/.summary");
  expect(await run({ exclude: ["5"], label: "again" })).toMatchObject({ called: [], answer: { skipped: 41 } });
});

test("a mended file replaces what its failed version wrote, and not what another file's did", async () => {
  const each = async (file, { write }) => {
    const text = await file.text();
    await write("copy", text);
    if (text === "damaged") throw new Error(text);
  };
  const { put, run, s3, failures } = stackInMemory({ split: "files", each });
  put({ a: "damaged", b: "other" });
  await run({ key: "in/a" });
  await run({ key: "in/b" });
  put({ a: "mended" });
  await run({ key: "in/a" });
  expect([String(s3.objects.get("outputs/out/files/copy").body), failures()]).toMatchObject([
    "mended",
    [{ file: "b" }],
  ]);
});

test("a job with no name has its files' present path, and goes on from any other", async () => {
  const { start, edit } = stackInMemory();
  const dir = folderOf({ "old/day/a.txt": "1\nbad\n" });
  const [old, present] = [{ path: join(dir, "old/day") }, { path: join(dir, "day") }];
  await start(old, { into: undefined });
  renameSync(old.path, present.path);
  expect((await start(present, { into: undefined })).called).toEqual(["bad"]);
  edit();
  const { jobId } = await start(present, { into: undefined });
  expect((await start(present, { into: jobId })).called).toEqual(["bad"]);
  writeFileSync(join(present.path, "a.txt"), "1\ngood\n");
  expect((await start(present, { into: jobId })).error.code).toBe("InputChanged");
});

test("new files are surveyed rightly when their list is too long for a request", async () => {
  const { put, run, requests } = stackInMemory({ split: "csv" });
  put({ "0 done": "n\nfirst\n" });
  await run();
  put({ "1 large": `n,pad\nlarge,${"x".repeat(100_000)}\n` });
  for (const n of numbers(700)) put({ [`2 ${n} ${"x".repeat(900)}`]: `n\n${n}\n` });
  requests.length = 0;
  expect((await run()).called).toEqual([...numbers(700), "large"].sort());
  const keysRead = requests.filter(({ verb }) => verb === "get").map(({ key }) => key);
  expect([keysRead.includes("in/0 done"), keysRead.some((key) => key.endsWith("/model.bin"))]).toEqual([false, true]);
});

test("an output with a log of version 2, a summary and keys goes on", async () => {
  const { s3, put, run, ids, records, failures } = stackInMemory({ split: "csv", key: (row) => row.order });
  for (const [key, body] of Object.entries(storedOutput))
    s3.put(key, Buffer.from(body, key.includes("/.keys/") ? "base64" : "utf8"));
  const [{ id }] = failures();
  put({ today: "order,note\n4,again\n0,mended\n9,new\n1,again\n" });
  expect((await run()).called).toEqual(["0", "9"]);
  expect([records().map(({ order }) => order), failures(), ids.get("0")]).toEqual([
    ["1", "2", "3", "4", "0", "9"],
    [],
    [id],
  ]);
});

test("a client's start just after an edit runs the new code, however quickly the old code's job has ended", async () => {
  const stack = stackInMemory();
  const first = await stack.start("a\nbad\n");
  stack.edit({ each: (item) => item });
  const second = await stack.start("a\nbad\n");
  expect([first.status, second.status, second.called]).toEqual(["failed", "succeeded", ["bad"]]);
});
