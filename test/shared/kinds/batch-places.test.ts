/** The file, the byte and the line that an item is given. */
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { splitAt } from "../../../shared/contract/chunks.js";
import { checkCuts, InputError } from "../../../shared/library.js";
import { numbers, runHere } from "../../support/batches.js";
import { stackInMemory } from "../../support/stack-in-memory.js";

test("each gets its file and its byte, and is told how to get its line", async () => {
  const { records } = await runHere({ each: (_, { file, byte }) => [file, byte] }, { a: "é\nx\n", "b/c": "\ny" });
  expect(records).toEqual([
    ["a", 0],
    ["a", 3],
    ["b/c", 1],
  ]);
  const { failed } = await runHere({ each: (_, { line }) => ({ line }) }, "a");
  expect(failed[0].error.message).toContain("set lineNumbers: true");
});

test.each([
  ["lines", {}, "one\r\n\r\n  \ntwö\nthree", [1, 4, 5]],
  ["lines under a header", { skip: 2, header: true }, "title\n\nhead\na\n\nb\n", [4, 6]],
  ["lines that end in CR", {}, "a\rb\r\rc\r", [1, 2, 4]],
  ["lines with a CR within", {}, "a\rb\nc\nd\n", [1, 2, 3]],
  ["JSON Lines", { split: "jsonl" }, "\n1\n\n2\n", [2, 4]],
  ["CSV", { split: "csv" }, '\n\nn,note\r\n1,"a\r\nb\nc"\r\n\r\n,\r\nn,note\r\n2,\r\n3,x', [4, 10, 11]],
  ["CSV under a title", { split: "csv", columns: ["n"] }, "Report\nof May\nn,note\n1,a\n2,b\n", [4, 5]],
  ["CSV with a hint", { split: "csv" }, "sep=;\nn;note\n1;a\n", [3]],
  ["CSV without a header", { split: "csv", header: false, columns: ["a", "b"] }, "1,2\n\n3,4\n", [1, 3]],
  ["a pattern", { split: /^#/ }, "\n\n#a\n b\n#c\n", [3, 5]],
  ["whole files", { split: "files" }, "a\nb\n", [1]],
])("line numbers of %s are the same in any form and wherever it is cut", async (_name, settings, text, lines) => {
  const batch = { name: "a", ...settings, lineNumbers: true, each: (_, { line }) => line };
  const files = { a: text, "b.gz": gzipSync(text), c: Buffer.from(`\ufeff${text}`, "utf16le"), d: `\ufeff${text}` };
  expect((await runHere(batch, files)).records).toEqual(Array(4).fill(lines).flat());
  await checkCuts(batch, files);
});

test("they are right far into a file of many blocks", async () => {
  const text = numbers(60_000)
    .map((n) => (n % 7 ? `${Number(n) + 1} ${"x".repeat(50)}` : ""))
    .join("\r\n");
  const batch = {
    lineNumbers: true,
    each: (item, { line }) => (Number.parseInt(item, 10) === line ? undefined : line),
  };
  const isRight = async (cuts) => {
    const { records, counts } = await runHere(batch, text, { cut: (range) => splitAt(range, cuts) });
    expect([records, counts.items]).toEqual([[], 51_428]);
  };
  await fc.assert(fc.asyncProperty(fc.array(fc.constantFrom(5, 2 ** 20, 1_500_000, 2_800_001)), isRight), {
    seed: 1,
    numRuns: 3,
  });
});

test("an output's known files get line numbers when an edit asks for them, and so do their errors", async () => {
  const stack = stackInMemory();
  stack.put({ a: "fine\n\nbad one\nfine too\nbad two\n" });
  expect((await stack.run()).error.message).toContain('"a", byte 6');
  stack.edit({
    lineNumbers: true,
    each: (item, { line }) => (item === "bad one" ? line : Promise.reject(new InputError("no"))),
  });
  const { error, called } = await stack.run();
  expect([called, error.message]).toEqual([["bad one", "bad two"], expect.stringContaining('"a", line 5: "no"')]);
  // The same job goes on from what the log has of the file.
  await stack.run();
  expect([stack.records(), stack.failures()]).toMatchObject([["fine", 3, "fine too"], [{ byte: 23, line: 5 }]]);
});
