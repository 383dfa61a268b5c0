import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { splitAt } from "../../../shared/contract/chunks.js";
import { checkCuts, defineBatch, InputError } from "../../../shared/library.js";
import { seededRandom } from "../../../shared/random.js";
import { ChunkReader } from "../../../shared/reading/chunk-reader.js";
import { Cuts } from "../../../shared/reading/cuts.js";
import { filesInMemory } from "../../../shared/reading/sources/in-memory.js";
import { JoinedFiles } from "../../../shared/reading/sources/joined-files.js";
import { anyReading } from "../../support/arbitraries.js";
import { runHere } from "../../support/batches.js";
import { ROOT } from "../../support/files.js";
import { countingParquet, parquetOf } from "../../support/parquet.js";
import { collecting, outcomeOf, scanInChunks } from "../../support/scans.js";

const fixture = (name) => readFileSync(join(ROOT, "test/fixtures/parquet", `${name}.parquet`));
const parquet = (settings) => collecting({ split: "parquet", ...settings });
const counting = (rows) => Array.from({ length: rows }, (_, n) => ({ n, text: `row ${n}` }));

/** The records as `map` gets them. An answer could not hold them all. */
async function recordsIn(bytes, settings) {
  const records = [];
  const map = (block) => [records.push(...block.records())];
  await scanInChunks(parquet({ ...settings, map }), { a: bytes });
  return records;
}

test("each type arrives with its exact value", async () => {
  const [first, second] = await recordsIn(fixture("types"));
  expect(Object.keys(first).map((name) => [name, first[name], second[name]])).toStrictEqual([
    ["small", -7, null],
    ["large", 2n ** 53n, -(2n ** 63n)],
    ["unsigned", 2n ** 64n - 1n, 1],
    ["unsigned32", 2 ** 32 - 1, null],
    ["real", 0.1, null],
    ["flag", true, null],
    ["text", "é😀", ""],
    ["bytes", Uint8Array.of(0, 255), Uint8Array.of(97, 98, 99)],
    ["price", "-0.05", "12.30"],
    ["exact", "-1234567890123456789012345678.0123456789", null],
    ["day", "2026-03-01", "-000001-12-31"],
    ["clock", "08:00:00.000001", null],
    ["instant", "2026-03-01T08:00:00.123456789Z", "1969-12-31T23:59:59.999999999Z"],
    ["local", "2026-03-01T08:00:00.123", "+146140482-04-24T15:36:27.904"],
    ["prices", ["1.10", null], []],
    ["nested", { at: "1970-01-01T00:00:00.000001Z", grid: [[1], [2n ** 60n]] }, null],
    ["tags", JSON.parse('{"__proto__":"1.00","b":null}'), null],
  ]);
  expect(first.bytes.buffer.byteLength).toBe(2);
  expect(await recordsIn(fixture("int96"))).toEqual([{ instant: first.instant }, { instant: second.instant }]);
});

test("each codec is unpacked, and a page that does not match its checksum is refused", async () => {
  const bytes = fixture("codecs");
  const [record] = await recordsIn(bytes);
  expect(Object.entries(record)).toEqual(
    ["none", "snappy", "gzip", "brotli", "zstd", "lz4"].map((codec) => [codec, `${codec} `.repeat(20)]),
  );
  bytes.write("nine", bytes.indexOf("none"));
  expect(await outcomeOf(parquet(), { a: bytes })).toEqual({
    code: "InvalidInput",
    message: expect.stringMatching(/^"a", row 0: .* damaged.*checksum/),
  });
});

test("however files are cut, each row comes once and in order", async () => {
  const anyFile = fc.tuple(fc.integer({ min: 1, max: 40 }), fc.integer({ min: 1, max: 15 }));
  const holds = fc.asyncProperty(
    fc.array(anyFile, { minLength: 1, maxLength: 3 }),
    anyReading,
    async (files, reading) => {
      const contents = Object.fromEntries(files.map((file, index) => [index, countingParquet(...file)]));
      expect(await outcomeOf(parquet(), { ...contents, empty: "" }, { ...reading, pieceBytes: 100 })).toEqual({
        answer: files.flatMap(([rows]) => counting(rows)),
        warnings: [expect.stringMatching(/^"empty" is empty/)],
      });
    },
  );
  await fc.assert(holds, { seed: 1, numRuns: 60 });
});

test("a file without rows gives the total of an empty block", async () => {
  const empty = parquetOf({ n: new Int32Array() });
  expect(await outcomeOf(parquet(), { a: empty })).toEqual({ answer: [], warnings: [] });
});

test("only the named columns are fetched, and they match in any order and letter case", async () => {
  const random = seededRandom(1);
  const column = (_, index) => [`c${index}`, Float64Array.from({ length: 20_000 }, random)];
  const columns = Object.fromEntries(Array.from({ length: 20 }, column));
  const bytes = parquetOf(columns, { rowGroupSize: 5000 });
  const { answer, share } = await scanInChunks(parquet({ columns: ["C17", "c2"] }), { a: bytes });
  expect([answer.length, answer[19_999]]).toEqual([20_000, { C17: columns.c17[19_999], c2: columns.c2[19_999] }]);
  expect(share).toBeLessThan(0.13);
});

test("once a file is examined, it is cut only between its row groups", async () => {
  const joined = new JoinedFiles(filesInMemory({ a: countingParquet(300, 100) }));
  const [cuts, all] = [new Cuts(joined, { split: "parquet" }), { start: 0, end: joined.size }];
  await cuts.examine(all);
  const chunks = cuts.split(all, 50);
  expect(chunks.map((chunk) => cuts.split(chunk, 2).length)).toEqual([1, 1, 1]);
  expect(cuts.describeWholeFile(chunks[1])).toMatch(/^"a" has a row group/);
});

test.each([
  ["a missing column", { columns: ["m"] }, countingParquet(2), /^"a": there is no column "m"; .* "n", "text"/],
  ["a file of text", {}, "n\n1\n", /^"a": it is not Parquet.*--exclude/],
  ["a file that is cut off", {}, countingParquet(2).subarray(0, -1), /^"a": it is not Parquet, or is cut off/],
  ["a file that lacks its start", {}, countingParquet(50).subarray(300), /^"a".* damaged/],
  ["an encrypted file", {}, "PARE....PARE", /encrypted/],
  ["Parquet as lines", { split: "lines" }, countingParquet(2), /split: "parquet"/],
])("%s is refused", async (_, settings, content, message) => {
  expect(await outcomeOf(parquet(settings), { a: content })).toEqual({
    code: "InvalidInput",
    message: expect.stringMatching(message),
  });
});

test.each(["header", "skip", "encoding"])("the setting %s is refused", (name) => {
  expect(() => parquet({ [name]: { header: true, skip: 1, encoding: "latin1" }[name] })).toThrow("left out");
});

test("an error of map names its row, and a block has no lines", async () => {
  const a = countingParquet(30, 10);
  function map(block) {
    for (const { n } of block.records()) if (n === 23) throw new InputError("too high");
    return [];
  }
  expect((await outcomeOf(parquet({ map }), { a })).message).toBe('in the record at "a", row 23: too high');
  expect((await outcomeOf(parquet({ map: (block) => block.lines() }), { a })).message).toContain("use its records()");
});

test("a fault of fetching is not taken for damage", async () => {
  const [file] = filesInMemory({ a: countingParquet(20_000, 10_000) });
  const fault = new Error("the network is down");
  const read = (start, end) => {
    if (end < file.size - 8) throw fault;
    return file.read(start, end);
  };
  const span = { file: { ...file, read }, index: 0, start: 0, end: file.size };
  await expect(new ChunkReader({ split: "parquet" }).blocks([span]).next()).rejects.toBe(fault);
});

describe("a batch", () => {
  const files = { a: countingParquet(25, 10), b: countingParquet(7, 3) };
  const everyFourth = (range) => splitAt(range, [4, 8, 12, 16, 20, 24, 28]);

  test.each([undefined, ({ n, text }) => `${n} ${text}`])(
    "gets each row with its number, with the key %s",
    async (key) => {
      const batch = { split: "parquet", key, each: ({ n }, { file, row }) => [file, row, n] };
      const { records } = await runHere(batch, { a: files.a }, { cut: everyFourth });
      expect(records).toEqual(counting(25).map(({ n }) => ["a", n, n]));
    },
  );

  test("has a limit that ends within a row group", async () => {
    const { records } = await runHere({ split: "parquet", each: ({ n }) => n }, files, { limit: 29 });
    expect(records).toEqual([...counting(25), ...counting(4)].map(({ n }) => n));
  });

  test("names a failed item by its row, and has no byte", async () => {
    const each = ({ n }, context) => (n === 12 ? context.byte : Object.keys(context).at(-1));
    const { records, failed } = await runHere({ split: "parquet", columns: ["n"], each }, files);
    expect([records.length, records[0]]).toEqual([31, "row"]);
    expect(failed).toMatchObject([
      { file: "a", row: 12, itemJson: '{"n":12}', error: { message: expect.stringMatching("has row instead") } },
    ]);
    expect(failed[0]).not.toHaveProperty("byte");
  });

  test("has ids that differ for each row and version, whatever the columns", async () => {
    const idsOf = async (a, columns) =>
      (await runHere({ split: "parquet", columns, each: (_, { id }) => id }, { a })).records;
    const ids = await idsOf(files.a, ["n"]);
    expect(await idsOf(files.a, ["text"])).toEqual(ids);
    expect(new Set([...ids, ...(await idsOf(files.b))]).size).toBe(32);
  });

  test("names both rows that share a key", async () => {
    await expect(runHere({ split: "parquet", key: ({ n }) => n, each() {} }, files)).rejects.toThrow(
      /"a", row \d and at "b", row \d have the same key/,
    );
  });

  test("passes checkCuts, and may have no line numbers", async () => {
    const batch = { name: "rows", split: "parquet", each: (row, { id }) => ({ ...row, id }) };
    await expect(checkCuts(defineBatch(batch), files)).resolves.toBeUndefined();
    expect(() => defineBatch({ ...batch, lineNumbers: true })).toThrow('"row"');
  });
});

test("whichever byte of a footer is changed, the rows are all there or the file is refused", async () => {
  const sound = countingParquet(12, 5);
  const footerStart = sound.length - 8 - sound.readUInt32LE(sound.length - 8);
  const outcomes = new Set();
  for (let at = footerStart; at < sound.length; at++) {
    const a = Buffer.from(sound);
    a[at] -= 2;
    const { answer, code } = await outcomeOf(parquet({ map: (block) => [...block.records()].map(() => 0) }), { a });
    outcomes.add(answer?.length ?? code);
  }
  expect(outcomes).toEqual(new Set([12, "InvalidInput"]));
});
