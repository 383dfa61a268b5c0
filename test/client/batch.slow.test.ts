/** Batches through the built client, and what they leave in the bucket. */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { pathToFileURL } from "node:url";
import { DeleteObjectCommand } from "@aws-sdk/client-s3";
import { expect, onTestFinished, test } from "vitest";
import { compileModules } from "../../bundling/compile.js";
import { sha256 } from "../../shared/contract/digest.js";
import { numbers, project } from "../support/batches.js";
import { typeErrorsIn } from "../support/command.js";
import { ROOT, tempDirInCheckout, until } from "../support/files.js";
import { startPipeline } from "../support/pipeline.js";

const { connect } = await import(pathToFileURL(`${ROOT}/dist/client.js`).href);
const all = (iterable) => Readable.from(iterable).toArray();

async function deployed(fields) {
  const mine = project(fields);
  const pipeline = await startPipeline({ modules: compileModules([mine.module]) });
  const client = await connect({ endpoint: pipeline.endpoint });
  onTestFinished(client.close);
  const remove = async (prefix) => {
    for (const Key of await pipeline.store.list(prefix))
      await pipeline.s3.send(new DeleteObjectCommand({ Bucket: "gridfan", Key }));
  };
  return {
    ...pipeline,
    ...mine,
    client,
    remove,
    start: (input, more) => client.start(input, { puzzle: "mine", ...more }),
  };
}

test("an array is the items, and a rerun after jobs/ has expired calls only the failed ones", async () => {
  const each = `each(item) { log(item.n); if (item.n === 2 && isBroken()) throw new InputError("two"); return item; }`;
  const { start, calls, mend, remove, read, store, path, records } = await deployed(`split: "jsonl", ${each}`);
  const items = [{ n: 1, text: "a\nb" }, { n: 2, big: 2n ** 70n }, { n: 3 }];
  const job = await start(items);
  const seen = [];
  const { error, output } = await job.wait({ onProgress: ({ items }) => seen.push(items) });
  expect([error.code, output]).toEqual(["ItemsFailed", { bucket: "gridfan", prefix: `outputs/${job.id}/` }]);
  const failure = { file: "items.jsonl", byte: 22, error: { code: "InvalidInput", message: "two" } };
  expect(seen.at(-1)).toEqual({ done: 2, failed: 1, firstErrors: [failure] });
  expect(await all(job.records())).toEqual([items[0], items[2]]);
  expect(await all(job.failures())).toEqual([{ ...failure, id: expect.any(String), item: items[1] }]);
  expect(await read(`${output.prefix}manifest.json`)).toBeUndefined();

  await until(() => read(`results/by-id/${job.id}.json`));
  await remove("jobs/");
  mend();
  const again = await start(items, { chunks: 1 });
  expect([again.id, await all(again.records()), calls().sort()]).toEqual([job.id, items, ["1", "2", "2", "3"]]);
  const manifest = await read(`${output.prefix}manifest.json`);
  expect(manifest).toMatchObject({ version: 1, jobId: job.id, answer: { items: 3, records: 3, files: 0 } });
  expect(manifest.parts.map(({ key }) => key)).toEqual(await store.list(`${output.prefix}records/`));
  expect((await store.head(`${output.prefix}failed.jsonl`)).size).toBe(0);
  await again.download(path("out"));
  expect(records("out").map(({ n }) => n)).toEqual([1, 2, 3]);
});

test("an array is refused for a batch of lines, for a puzzle, and if it holds what JSON cannot", async () => {
  const { start } = await deployed("each: (line) => line");
  await expect(start(["a"])).rejects.toThrow('split: "jsonl"');
  await expect(start(["a"], { puzzle: "guard" })).rejects.toThrow('split: "jsonl"');
  const other = await deployed('split: "jsonl", each: (item) => item');
  await expect(other.start([1, undefined])).rejects.toThrow("element 1 cannot be an item");
});

test("an output that has lost a part is never given as whole, and one that was deleted is made anew", async () => {
  const { start, remove, calls, path } = await deployed("each: (line) => (log(line), line)");
  const job = await start("a\nb\n");
  const { output } = await job.wait();
  await remove(`${output.prefix}records/`);
  await remove(`jobs/${job.id}/parts/`);
  await expect(all(job.records())).rejects.toMatchObject({ code: "Expired" });
  await expect(job.download(path("out"))).rejects.toMatchObject({ code: "Expired" });
  await remove(output.prefix);
  await expect(all(job.records())).rejects.toMatchObject({ code: "Expired" });
  expect([await all((await start("a\nb\n")).records()), calls().length]).toEqual([["a", "b"], 4]);
});

test("objects that are read in place say where they lie, are not fetched unasked, and may be another job's output", async () => {
  const { start, store, read } = await deployed(
    'split: "files", each: ({ name, bucket, key }) => ({ name, bucket, key })',
  );
  await store.put("photos/a.jpg", "bytes");
  const job = await start({ prefix: "photos/" });
  expect(await all(job.records())).toEqual([{ name: "a.jpg", bucket: "gridfan", key: "photos/a.jpg" }]);
  const { output, stats } = await job.wait();
  expect(stats.bytesRead).toBe(0);
  const [{ key }] = await all((await start({ prefix: `${output.prefix}records/` })).records());
  expect(key).toBe((await read(`${output.prefix}manifest.json`)).parts[0].key);
  // A job on the whole bucket leaves outputs out, and so stays the same job as it writes its own.
  expect((await all((await start({ prefix: "" })).records())).map(({ name }) => name)).toEqual(["photos/a.jpg"]);
});

test("a long stream goes up in parts, and a second item cannot take its name", async () => {
  const body = "async function* () { for (let n = 0; n < 20; n++) yield line.repeat(2 ** 20); }()";
  const { start, store, path } = await deployed(`each: (line, { write }) => write("large", ${body})`);
  const job = await start("a\nb\n", { concurrency: 1 });
  expect(await all(job.failures())).toMatchObject([{ item: "b", error: { code: "InvalidOutput" } }]);
  expect((await store.head(`outputs/${job.id}/files/large`)).etag).toMatch(/-3$/);
  await job.download(path("out"));
  expect(sha256(readFileSync(path("out/files/large")))).toBe(sha256("a".repeat(20 * 2 ** 20)));
});

test("a part that has been cut short is never taken for the records", async () => {
  const { start, store, remove, path } = await deployed("each: (line) => line");
  const job = await start("a\nb\n", { concurrency: 1 });
  await job.wait();
  const [key] = await store.list(`outputs/${job.id}/records/`);
  await store.put(key, '"a"\n');
  // The part is still staged, until `jobs/` expires.
  expect(await all(job.records())).toEqual(["a", "b"]);
  await remove(`jobs/${job.id}/parts/`);
  await expect(all(job.records())).rejects.toMatchObject({ code: "Expired" });
  await expect(job.download(path("out"))).rejects.toMatchObject({ code: "Expired" });
});

test("records of more than a part's size come in several parts", async () => {
  const { start, read } = await deployed('output: "text", each: (line) => line.padEnd(2 ** 20)');
  const job = await start(numbers(40).join("\n"), { concurrency: 1 });
  expect((await all(job.records())).map((record) => record.trim())).toEqual(numbers(40));
  const { parts } = await read(`outputs/${job.id}/manifest.json`);
  expect(Math.max(...parts.map(({ bytes }) => bytes))).toBeLessThanOrEqual(17 * 2 ** 20);
});

test("a line that is too long fails the job, and the items before it stay done", async () => {
  const { start, calls } = await deployed("each: (line) => (log(line), line)");
  const input = `${numbers(30_000).join("\n")}\n${"x".repeat(17 * 2 ** 20)}\n`;
  const run = async () => (await start(input, { concurrency: 1 })).wait();
  expect([(await run()).error.code, (await run()).error.code]).toEqual(["LimitExceeded", "LimitExceeded"]);
  expect([calls().length > 20_000, new Set(calls()).size]).toEqual([true, calls().length]);
});

test("items, options, records and the answer are typed", async () => {
  const file = join(tempDirInCheckout(), "batch.ts");
  const lines = [
    'import { defineBatch } from "gridfan"; import type { Client } from "gridfan/client"; declare const client: Client;',
    'const rows = defineBatch({ name: "a", split: "csv", columns: ["n"], options: { to: ["x", "y"] }, each: async ({ n }, { options }) => (n ? { n, to: options.to } : undefined) });',
    'defineBatch({ name: "a", split: "files", each: async (file) => (await file.bytes()).toString("hex") });',
    'defineBatch({ name: "a", split: "jsonl", each: (item: { n: number }) => item.n });',
    'defineBatch({ name: "a", each: (line) => line.trim() });',
    'const job = await client.start("", { puzzle: rows }); (await job.wait()).answer?.records satisfies number | undefined;',
    'for await (const record of job.records()) record satisfies { n: string; to: "x" | "y" };',
    "for await (const record of job.records()) record.other;",
    'defineBatch({ name: "a", split: "csv", columns: ["n"], each: ({ m }) => m });',
    'defineBatch({ name: "a", split: "jsonl", each: (item) => item.n });',
  ];
  writeFileSync(file, lines.join("\n"));
  const faulty = (await typeErrorsIn(file)).flatMap((error) => /batch\.ts\((\d+),/.exec(error)?.[1] ?? []);
  expect(faulty).toEqual(["8", "9", "10"]);
});
