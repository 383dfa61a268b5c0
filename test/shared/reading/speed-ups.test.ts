/** What makes reading fast must not change what is read. */
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { select } from "../../../shared/kinds/catalog.js";
import { ChunkReader } from "../../../shared/reading/chunk-reader.js";
import { FieldCache, viewOf } from "../../../shared/reading/csv/field-cache.js";
import { DiskFile } from "../../../shared/reading/sources/disk-file.js";
import { filesInMemory } from "../../../shared/reading/sources/in-memory.js";
import { encodingNamed, UTF8 } from "../../../shared/reading/text/encodings.js";
import { linesOf } from "../../../shared/reading/text/lines.js";
import { tempFile } from "../../support/files.js";
import { solveHere } from "../../support/solve-here.js";

const MB = 2 ** 20;

test("lines that are decoded in pieces are those of the whole text", () => {
  const piece = fc.constantFrom("\n", "\r\n", "\r", "é😀", "x".repeat(2 ** 15 - 1), "é".repeat(2 ** 13));
  const property = fc.property(fc.array(piece, { maxLength: 20 }), fc.boolean(), (pieces, crEndsLines) => {
    const expected = pieces.join("").split(crEndsLines ? /\r\n?|\n/ : /\r?\n/);
    if (expected.at(-1) === "") expected.pop();
    expect(linesOf(Buffer.from(pieces.join("")), { encoding: UTF8, crEndsLines })).toEqual(expected);
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

test.each(["utf-8", "windows-1252", "shift_jis"])("the cache of fields gives what %s decodes", async (name) => {
  const encoding = await encodingNamed(name);
  const cache = new FieldCache(encoding);
  // So many fields of so few bytes share slots, and often begin alike.
  const field = fc.array(fc.constantFrom(0, 0x31, 0x32, 0x80, 0xa9, 0xc3), { maxLength: 36 });
  const fields = fc.sample(field, { seed: 1, numRuns: 20_000 }).map((bytes) => Buffer.from([9, ...bytes, 9]));
  const differing = fields.filter(
    (bytes) => cache.decode(bytes, viewOf(bytes), 1, bytes.length - 1) !== encoding.decode(bytes, 1, bytes.length - 1),
  );
  expect(differing).toEqual([]);
});

test.each([
  ["reads only bytes", () => 0, [0.5, 2, 2, 0.5]],
  ["makes lines", (block) => block.lines().length, Array(10).fill(0.5)],
  ["makes lines and a large result", (block) => new Map(block.lines().entries()), [0.5, 2, 2, 0.5]],
  [
    "makes lines and a large typed array",
    (block) => ({ counts: new Int32Array(block.lines().length) }),
    [0.5, 2, 2, 0.5],
  ],
])("a map that %s gets blocks of a size that suits it", async (_name, work, sizesMb) => {
  const seen = [];
  const map = (block) => seen.push(block.bytes.length / MB) && work(block);
  const scan = { name: "sizes", map, merge: (a) => a, finish: () => 0 };
  await solveHere(select(scan), filesInMemory({ a: `${"x".repeat(63)}\n`.repeat((5 * MB) / 64) }));
  expect(seen).toEqual(sizesMb);
});

test("readers that take turns in one thread keep their own pieces and rows, although they reuse memory", async () => {
  async function sumOf(width) {
    const path = tempFile("rows.csv", `n,text\n${`${width},${"x".repeat(width)}\n`.repeat(50_000)}`);
    async function map(block) {
      await new Promise(setImmediate);
      return Array.from(block.records()).reduce((sum, { n, text }) => sum + Number(n) + text.length, 0);
    }
    return (
      await solveHere(select({ name: "sum", split: "csv", map, merge: (a, b) => a + b }), [new DiskFile(path, "a")])
    ).answer;
  }
  expect(await sumOf(40)).toBe(4e6);
  expect(await Promise.all([20, 30].map(sumOf))).toEqual([2e6, 3e6]);
});

describe("a reader of remote files", () => {
  /** The requests that have been made, and those that are still open, once the first block has come. */
  async function atFirstBlock(sizes) {
    const content = Buffer.alloc(Math.max(...sizes), "x\n");
    const [made, open] = [[], new Set()];
    const spans = sizes.map((size, index) => {
      async function* read(from, to) {
        const request = `${index}:${from}`;
        made.push(request);
        open.add(request);
        try {
          for (let at = from; at < to; at += MB) yield content.subarray(at, Math.min(to, at + MB));
        } finally {
          open.delete(request);
        }
      }
      return { file: { name: String(index), size, read }, index, start: 0, end: size };
    });
    const blocks = new ChunkReader({}).blocks(spans);
    await blocks.next();
    const madeByThen = made.toSorted();
    await blocks.return();
    await new Promise(setImmediate);
    return { made: madeByThen, leftOpen: [...open] };
  }

  test.each([
    ["tiny files", Array(100).fill(100), 32],
    ["files of a few megabytes", Array(10).fill(3 * MB), 3],
    ["larger files", Array(3).fill(20 * MB), 2],
    ["a file that takes long", [70 * MB, 100], 1],
  ])("asks ahead, within bounds, among %s, and leaves no request open", async (_name, sizes, requests) => {
    const { made, leftOpen } = await atFirstBlock(sizes);
    expect([made.length, leftOpen]).toEqual([requests, []]);
  });

  test("asks for the middle of a file before the head has come", async () => {
    const asked = [];
    async function* read(from) {
      asked.push(from);
      yield await new Promise(() => {});
    }
    void new ChunkReader({}).blocks([{ file: { name: "a", size: MB, read }, index: 0, start: 5000, end: MB }]).next();
    await new Promise(setImmediate);
    expect(asked.toSorted()).toEqual([0, 4999]);
  });
});
