/** CSV output: its rows, its parts, and its folder. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { expect, test } from "vitest";
import { formatOf } from "../../shared/kinds/batch/record-formats.js";
import { numbers, runHere } from "../support/batches.js";
import { folderOf, tempDir } from "../support/files.js";
import { stackInMemory } from "../support/stack-in-memory.js";

const rowOf = (value, settings) =>
  formatOf({ output: "csv", fields: ["a", "b"], ...settings }).lineOf({ a: value, b: 1 }, { escaped: 0 });

test("csv-parse reads back any strings, under any names", () => {
  const text = fc.string({ unit: fc.constantFrom(..."a é😀\",;|\t\r\n='\\") });
  const tables = fc
    .uniqueArray(text.filter(Boolean), { minLength: 1, maxLength: 3 })
    .chain((fields) => fc.tuple(fc.constant(fields), fc.array(fc.tuple(...fields.map(() => text)))));
  const readsBack = ([fields, rows]) => {
    const { header, lineOf } = formatOf({ output: "csv", fields, escapeFormulas: false });
    const lines = rows.map((row) => lineOf(Object.fromEntries(fields.map((field, index) => [field, row[index]])), {}));
    expect(parse(header + lines.join(""), { skip_empty_lines: true })).toEqual([fields, ...rows]);
  };
  fc.assert(fc.property(tables, readsBack), { seed: 1, numRuns: 1000 });
});

test.each([
  [null, ""],
  [undefined, ""],
  [false, "false"],
  [-1.5, "-1.5"],
  [2n ** 70n, "1180591620717411303424"],
  ["-1.5e3", "-1.5e3"],
  ["+49", "+49"],
  ["a=b", "a=b"],
  ["=1+1", "'=1+1"],
  ["-1+1", "'-1+1"],
  ["+49 30", "'+49 30"],
  ["@a", "'@a"],
  ["\t=a", `"'\t=a"`],
  ["-1\n=a", `"'-1\n=a"`],
  ["＝a", "'＝a"],
])("%o is written as %j", (value, cell) => {
  expect(rowOf(value)).toBe(`${cell},1\r\n`);
});

test.each([
  [{ b: 1 }],
  [{ a: {} }],
  [{ a: [] }],
  [{ a: new Date() }],
  [{ a: Number.NaN }],
  ["a"],
  [["a"]],
  [null],
  [new Map()],
])("%o fails its item", async (record) => {
  const { failed } = await runHere({ output: "csv", fields: ["a"], each: () => record }, "x");
  expect(failed.map(({ error }) => error.code)).toEqual(["InvalidOutput"]);
});

test("each part has the header, the folder has it once, and the client gives rows", async () => {
  const each = (item) => ({ n: item, note: item === "7" ? "=a,\nb" : null, other: {} });
  const stack = stackInMemory({ output: "csv", fields: ["n", "note", "constructor"], each });
  const input = numbers(9).join("\n");
  await stack.start(input, { limit: 4 });
  const { job, warnings } = await stack.start(input);
  expect(warnings).toEqual([
    'no record has the field "constructor", so its column is empty',
    expect.stringMatching(/^1 string in the output has got an apostrophe/),
  ]);
  const parts = stack
    .keysUnder("outputs/out/records/")
    .map((key) => [key.slice(-4), String(stack.s3.objects.get(key).body).split("\r\n")[0]]);
  expect([parts.length > 1, new Set(parts.map(String))]).toEqual([true, new Set([".csv,n,note,constructor"])]);

  const rows = numbers(9).map((n) => ({ n, note: n === "7" ? "'=a,\nb" : "", constructor: "" }));
  const given = [];
  for await (const record of job.records()) given.push(record);
  const dir = join(tempDir(), "out");
  await job.download(dir);
  expect([given, parse(readFileSync(join(dir, "records.csv")), { columns: true })]).toEqual([rows, rows]);

  stack.edit({ fields: ["note", "n"] });
  expect((await stack.start(input)).error.message).toMatch(
    /fields: \["n","note","constructor"\], and this one has fields: \["note","n"\]/,
  );
});

test("the parts are the next job's CSV input", async () => {
  const stack = stackInMemory({ output: "csv", fields: ["n", "text"], each: (n) => ({ n, text: `"${n}",\né` }) });
  stack.put({ a: numbers(9).join("\n") });
  await stack.run();
  stack.edit({ split: "csv", output: undefined, fields: undefined, each: (row) => row });
  expect((await stack.run({ prefix: "outputs/out/records/", into: "next" })).warnings).toBeUndefined();
  expect(stack.records("next")).toEqual(numbers(9).map((n) => ({ n, text: `"${n}",\né` })));
});

test("with no records the file has its header, and a user's records.csv is in the way only of CSV", async () => {
  const [dir, own] = [join(tempDir(), "out"), folderOf({ "records.csv": "mine" })];
  const { job } = await stackInMemory({ output: "csv", fields: ["a"], each() {} }).start("x");
  await job.download(dir);
  await expect(job.download(own, { overwrite: true })).rejects.toThrow("gridfan did not write");
  await (await stackInMemory().start("x")).job.download(own, { overwrite: true });
  expect([dir, own].map((folder) => readFileSync(join(folder, "records.csv"), "utf8"))).toEqual(["a\r\n", "mine"]);
});

test("a field that only one record of many parts has gets no warning", async () => {
  const stack = stackInMemory({
    output: "csv",
    fields: ["n", "rare"],
    each: (n) => (n === "8" ? { n, rare: 1 } : { n }),
  });
  const { answer, warnings } = await stack.start(numbers(9).join("\n"));
  expect([answer.records, warnings]).toEqual([9, undefined]);
});
