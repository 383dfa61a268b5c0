import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { decodePart } from "../../../shared/contract/partial-result.js";
import { select } from "../../../shared/kinds/catalog.js";
import { scanChunk } from "../../../shared/kinds/scan/chunks.js";
import { checkCuts, definePuzzle, defineScan, solve } from "../../../shared/library.js";
import { guard } from "../../../shared/puzzles/index.js";
import { filesInMemory } from "../../../shared/reading/sources/in-memory.js";
import checksum, { checksumOf } from "../../support/checksum-scan.js";
import { weaveGrid } from "../../support/maps.js";
import { scanInChunks } from "../../support/scans.js";

const blocks = (more) =>
  defineScan({
    name: "blocks",
    map: (block) => [[block.file, block.header ?? null, ...block.lines()]],
    merge: (a, b) => [...a, ...b],
    ...more,
  });
const utf16 = (text) => Buffer.from(`\ufeff${text}`, "utf16le");
const inMembers = (bytes) => Buffer.concat([gzipSync(bytes.subarray(0, 3)), gzipSync(""), gzipSync(bytes.subarray(3))]);
const FORMS = [
  (text) => text,
  (text) => text,
  (text) => `\ufeff${text}`,
  utf16,
  (text) => utf16(text).swap16(),
  (text) => gzipSync(text),
  (text) => inMembers(Buffer.from(`\ufeff${text}`)),
  (text) => Buffer.concat([gzipSync(utf16(text)), Buffer.alloc(9)]),
];

const line = fc.oneof(
  fc
    .array(fc.constantFrom("a", " ", "é", "地", "😀", "\rb", "\t", "b\ufeff"), { maxLength: 6 })
    .map((parts) => parts.join("")),
  fc.constant(""),
  fc.nat(6000).map((length) => "long".padEnd(length, "ü")),
);
const file = fc.record({
  lines: fc.array(fc.tuple(line, fc.constantFrom("\n", "\r\n")), { maxLength: 6 }),
  unended: fc.boolean(),
  form: fc.constantFrom(...FORMS),
});

test("however awkward files are cut, each line is seen exactly once and in order", async () => {
  const reading = fc.record({
    cuts: fc.oneof(
      fc.array(fc.double({ min: 0, max: 1, noNaN: true }), { maxLength: 9 }),
      fc.integer({ min: 1, max: 70 }),
    ),
    pieceBytes: fc.constantFrom(7, 100, 5000),
    blockBytes: fc.constantFrom(1, 20, undefined),
  });
  const shape = fc.record({ header: fc.boolean(), split: fc.constantFrom("lines", "lines", "files") });
  const holds = fc.asyncProperty(
    fc.array(file, { minLength: 1, maxLength: 4 }),
    reading,
    shape,
    async (specs, how, { header, split }) => {
      const [files, expected] = [{}, []];
      for (const [index, { lines, unended, form }] of specs.entries()) {
        const text = lines.map(([content, end], at) =>
          unended && content && at === lines.length - 1 ? content : content + end,
        );
        files[`f${index}`] = form(text.join(""));
        // In a file with no LF before its last byte, a lone CR ends a line.
        const endsAtCr = !text.join("").slice(0, -1).includes("\n");
        const contents = lines.flatMap(([content]) => (endsAtCr ? content.split("\r") : [content]));
        const first = header ? contents.shift() : undefined;
        expected.push(...contents.map((content) => `f${index}|${first}|${content}`));
      }
      const { answer, warnings } = await scanInChunks({ ...checksum, header, split }, files, how);
      expect([answer, warnings]).toEqual([checksumOf(expected), []]);
    },
  );
  await fc.assert(holds, { seed: 1, numRuns: 600 });
});

test("a cut at every single byte splits no character and no CRLF", async () => {
  const { answer } = await scanInChunks(
    blocks({ header: true }),
    { a: "\ufeffh\r\n地😀\r\n\r\n é\rx" },
    { cuts: 99, pieceBytes: 1 },
  );
  expect(answer).toEqual([
    ["a", "h", "地😀"],
    ["a", "h", ""],
    ["a", "h", " é\rx"],
  ]);
});

test("an input without lines is one empty block, and with split: files each file is one, even an empty one", async () => {
  expect((await scanInChunks(blocks(), { a: "", b: "" })).answer).toEqual([["a", null]]);
  expect((await scanInChunks(blocks({ header: true }), { a: "h\n" })).answer).toEqual([["a", "h"]]);
  const { answer } = await scanInChunks(
    blocks({ split: "files" }),
    { a: "", b: "1\n2\n", c: "", d: "3", e: "" },
    { cuts: 5, blockBytes: 1 },
  );
  expect(answer).toEqual([
    ["a", null],
    ["b", null, "1", "2"],
    ["c", null],
    ["d", null, "3"],
    ["e", null],
  ]);
});

test("chunks fetch little more than their own bytes", async () => {
  const files = { a: "some line of a log\n".repeat(100_000), b: gzipSync("x\n".repeat(10_000), { level: 0 }) };
  expect((await scanInChunks({ ...checksum, header: true }, files, { cuts: 12 })).share).toBeLessThan(1.05);
});

test("bytes that are not UTF-8 become U+FFFD, with a warning that names the file", async () => {
  const files = { good: "é\n", old: Buffer.from("café\n", "latin1"), odd: utf16("ab").subarray(0, 5) };
  const { answer, warnings } = await scanInChunks(blocks(), files, { cuts: 4 });
  expect(answer.map((block) => block[2])).toEqual(["é", "a\ufffd", "caf\ufffd"]);
  expect(warnings).toEqual([expect.stringMatching(/^"odd" has bytes/), expect.stringMatching(/^"old" has bytes/)]);
});

const packed = gzipSync("a line\n".repeat(1000));
test.each([
  ["a cut-off gzip file", packed.subarray(0, -9), /"bad", byte \d+: the gzip data is cut off/],
  ["text after gzip data", Buffer.concat([packed, Buffer.from("more text")]), /cut off or damaged/],
  ["a member after padding", Buffer.concat([packed, Buffer.alloc(200), packed]), /more data after its end/],
  ["a zip", "PK\x03\x04…", '"bad", byte 0: it is a zip archive'],
  ["zstd", Buffer.from("28b52ffd0400", "hex"), "zstd"],
  ["Parquet", "PAR1\x15\x04", "Parquet"],
  ["a gzipped tar", gzipSync(`${"name".padEnd(257, "\0")}ustar\0`), "a tar archive"],
])("%s fails the scan, naming the file and the cause", async (_name, bad, words) => {
  for (const pieceBytes of [50, 2 ** 16]) {
    await expect(scanInChunks(checksum, { a: "fine\n", bad }, { cuts: 3, pieceBytes })).rejects.toThrow(words);
  }
});

test("a line may have 16 MiB, and no more", async () => {
  const count = defineScan({ name: "count", map: (block) => block.lines().length, merge: (a, b) => a + b });
  const withLine = (bytes) =>
    scanInChunks(count, { a: `one\n${"x".repeat(bytes)}\nlast` }, { cuts: 3, pieceBytes: 2 ** 25 });
  expect((await withLine(2 ** 24)).answer).toBe(3);
  await expect(withLine(2 ** 24 + 1)).rejects.toMatchObject({
    code: "LimitExceeded",
    message: expect.stringContaining('"a", byte 4: the line is longer than 16 MiB'),
  });
});

test("a step that fails names itself and the block", async () => {
  const throwing = blocks({
    map: async (block) => (block.lines()[0] === "bad" ? Promise.reject(new Error("boom")) : []),
  });
  await expect(scanInChunks(throwing, { a: "good\nbad\n" }, { cuts: 2 })).rejects.toThrow(
    `"a", byte 5: blocks's map failed: boom`,
  );
  await expect(scanInChunks(blocks({ map: () => new Date() }), { a: "x" })).rejects.toThrow("an instance of Date");
  await expect(scanInChunks(blocks({ map: () => new Map() }), { a: "x" })).rejects.toThrow(/Map.*add a finish step/);
  await expect(scanInChunks(blocks({ merge() {} }), { a: "x", b: "y" })).rejects.toThrow("must return the merged");
  expect(() => blocks({ merge: undefined })).toThrow('"merge" must be a function');
  expect(() => solve("x", { puzzle: checksum })).toThrow("gridfan/client");
});

test("both map and merge are called in a way that lets the orchestrator stop them", async () => {
  let isWatched = false;
  const callUserCode = (step) => {
    isWatched = true;
    const result = step();
    isWatched = false;
    return result;
  };
  const scan = blocks({ map: () => [isWatched], merge: (a, b) => [...a, ...b, isWatched] });
  const files = filesInMemory({ a: "x", b: "y" });
  const { total } = await scanChunk(select(scan), { start: 0, end: 2 }, { files, callUserCode });
  expect(total.map(decodePart)).toEqual([[true, true, true]]);
});

test("checkCuts passes sound code, and shows two cuts of code whose answer depends on them", async () => {
  const text = "3\n1\n4\n1\n5\n9\n2\n6\n";
  await checkCuts(checksum, { a: text, b: gzipSync(text) });
  await checkCuts(guard, weaveGrid(20), { options: { list: true } });
  const mean = defineScan({
    name: "mean",
    map: (block) => block.lines().reduce((sum, n) => sum + Number(n), 0),
    merge: (a, b) => (a + b) / 2,
  });
  await expect(checkCuts(mean, text)).rejects.toThrow(
    /^mean's answer depends.*\n {2}0-16 gives 31\n {2}0-\d+, .* gives \d/,
  );
  const counting = definePuzzle({
    name: "p",
    parse: () => 0,
    plan: () => ({ size: 9, chunkSize: 1 }),
    solve: () => 1,
    reduce: (parts) => parts.length,
  });
  await expect(checkCuts(counting, "x")).rejects.toThrow("0-9 gives 1");
});

test("a large file that is refused has its stream closed", async () => {
  let open = 0;
  async function* read() {
    try {
      for (open++; ; ) yield Buffer.from("PK\x03\x04".repeat(100));
    } finally {
      open--;
    }
  }
  const files = [{ name: "a", size: 1e9, read }];
  await expect(scanChunk(select(checksum), { start: 0, end: 1e6 }, { files })).rejects.toThrow("zip");
  expect(open).toBe(0);
});
