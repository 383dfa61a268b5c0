import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { chunkName, gaps } from "../../../shared/contract/chunks.js";
import { Cuts } from "../../../shared/reading/cuts.js";
import { filesInMemory } from "../../../shared/reading/sources/in-memory.js";
import { JoinedFiles } from "../../../shared/reading/sources/joined-files.js";

const joinedOf = (sizes) => new JoinedFiles(Object.entries(sizes).map(([name, size]) => ({ name, size })));

test.each([
  ["plain files are cut evenly", { a: 30, b: 70 }, {}, 4, "0-25 25-50 50-75 75-100"],
  ["a large gzip file has a chunk to itself", { a: 30, "b.gz": 60, c: 10 }, {}, 5, "0-20 20-30 30-90 90-100"],
  [
    "small gzip files share chunks",
    { "a.gz": 20, "b.gz": 20, "c.gz": 20, "d.gz": 20, "e.GZ": 20 },
    {},
    2,
    "0-40 40-100",
  ],
  ["one gzip file is one chunk", { "a.gz": 100 }, {}, 50, "0-100"],
  ["whole files are not cut", { a: 10, b: 90 }, { split: "files" }, 8, "0-10 10-100"],
  ["nor is UTF-16", { a: 100 }, { encoding: "utf-16le" }, 8, "0-100"],
])("%s", (_name, sizes, settings, count, expected) => {
  const chunks = new Cuts(joinedOf(sizes), settings).split({ start: 0, end: 100 }, count);
  expect(chunks.map(chunkName).join(" ")).toBe(expected);
});

test("a file's first bytes overrule its name", async () => {
  const joined = new JoinedFiles(filesInMemory({ a: gzipSync("packed\n"), "b.gz": "plain\nlines\n" }));
  const cuts = new Cuts(joined, {});
  const ranges = [joined.rangeOf(0), joined.rangeOf(1)];
  const pieces = () => ranges.map((range) => cuts.split(range, 2).length);
  expect(pieces()).toEqual([2, 1]);
  for (const range of ranges) await cuts.examine(range);
  expect([pieces(), ranges.map((range) => cuts.describeWholeFile(range))]).toEqual([
    [1, 2],
    ['"a" is gzipped', undefined],
  ]);
});

test("any split covers every byte once and every empty file once, and splits whatever can be", () => {
  const file = fc.record({ size: fc.oneof(fc.constant(0), fc.integer({ min: 1, max: 40 })), isGzip: fc.boolean() });
  const property = fc.property(
    fc.array(file, { minLength: 1, maxLength: 8 }),
    fc.integer({ min: 2, max: 12 }),
    (files, count) => {
      const joined = new JoinedFiles(
        files.map(({ size, isGzip }, index) => ({ name: `${index}${isGzip ? ".gz" : ""}`, size })),
      );
      fc.pre(joined.size > 0);
      const chunks = new Cuts(joined, {}).split({ start: 0, end: joined.size }, count);
      expect(gaps(joined.size, chunks)).toEqual([]);
      const spans = chunks.flatMap((chunk) => joined.spansOf(chunk));
      for (const [index, { size, isGzip }] of files.entries()) {
        const own = spans.filter((span) => span.index === index);
        expect(size === 0 ? [] : gaps(size, own)).toEqual([]);
        if (isGzip || size === 0) expect(own).toHaveLength(1);
      }
      const pieces = files.reduce((sum, { size, isGzip }) => sum + (isGzip ? Math.min(1, size) : size), 0);
      expect(chunks.length > 1).toBe(pieces > 1);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 2000 });
});
