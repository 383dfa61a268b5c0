import { deepStrictEqual } from "node:assert";
import fc from "fast-check";
import { expect, test } from "vitest";
import { decodePart, encodePart } from "../../../shared/contract/partial-result.js";
import { select } from "../../../shared/kinds/catalog.js";
import { checkCuts, definePuzzle, solve } from "../../../shared/library.js";
import { filesInMemory } from "../../../shared/reading/sources/in-memory.js";
import { tempFile } from "../../support/files.js";
import { collecting, scanInChunks } from "../../support/scans.js";
import { solveHere } from "../../support/solve-here.js";

const travel = (part) => decodePart(JSON.parse(JSON.stringify(encodePart(part))));

const { part: anyPart } = fc.letrec((tie) => {
  const key = fc.constantFrom("a", "__proto__", "constructor", "$gridfan", "data", "toJSON", "7");
  const entries = fc.array(fc.tuple(key, fc.option(tie("part"), { nil: undefined })), { maxLength: 3 });
  return {
    part: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(null, true, "Map", "\ud800", -0, 1.5, Infinity, -Infinity, 2n ** 70n, Buffer.from("abc")),
      fc.oneof(
        fc.float64Array(),
        fc.uint8Array().map((bytes) => bytes.subarray(1)),
        fc.bigInt64Array(),
      ),
      fc.array(tie("part"), { maxLength: 3 }),
      fc.array(tie("part"), { maxLength: 3 }).map((values) => new Set(values)),
      fc.array(fc.tuple(tie("part"), tie("part")), { maxLength: 3 }).map((pairs) => new Map(pairs)),
      fc
        .tuple(fc.array(tie("part"), { maxLength: 2 }), tie("part"))
        .map(([array, groups]) => Object.assign(array, { groups })),
      entries.map((pairs) => Object.fromEntries(pairs)),
      entries.map((pairs) => Object.setPrototypeOf(Object.fromEntries(pairs), null)),
    ),
  };
});

test("a partial result arrives as it left, prototypes and all", () => {
  fc.assert(
    fc.property(anyPart, (part) => deepStrictEqual(travel(part), part)),
    { seed: 1, numRuns: 3000 },
  );
});

test.each([
  [{ sum: Number.NaN }, 'NaN at ["sum"]'],
  [{ fine: 1, sums: new Map([["DE", [0, Number.NaN]]]) }, 'NaN at ["sums"]["DE"]["1"]'],
  [Object.assign([], { since: new Date() }), 'an instance of Date at ["since"]'],
  [Object.assign(new Map(), { INFO: 1 }), 'a Map whose key "INFO" was assigned with [] and not with .set()'],
  [new Map([["a", new Date()]]), 'an instance of Date at ["a"]'],
  [new Set([() => {}]), "a function"],
  [new (class Counter extends Map {})(), "an instance of Counter"],
  [[undefined], 'undefined at ["0"]'],
  [new DataView(new ArrayBuffer(1)), "an instance of DataView"],
])("%o cannot travel", (part, words) => {
  expect(() => encodePart(part)).toThrow(`its result holds ${words},`);
});

const words = collecting({
  map(block) {
    const counts = Object.create(null);
    for (const word of block.lines()) counts[word] = (counts[word] ?? 0) + 1;
    return counts;
  },
  merge(a, b) {
    for (const word in b) a[word] = (a[word] ?? 0) + b[word];
    return a;
  },
});

test("words in an object without a prototype are counted alike in any chunks", async () => {
  const a = "x\nconstructor\n__proto__\nconstructor\n";
  const { answer } = await scanInChunks(words, { a }, { cuts: 99 });
  expect(JSON.stringify(answer)).toBe('{"x":1,"constructor":2,"__proto__":1}');
  await checkCuts(words, a);
});

test("a match keeps its groups, and counts in an array are kept or refused, but never dropped", async () => {
  const a = "x\n08:00 ERROR\ny\n09:00 ERROR\n";
  const firstError = collecting({
    map: (block) => /^(?<time>\S+) ERROR/m.exec(block.lines().join("\n")),
    merge: (a, b) => a ?? b,
    finish: (match) => match.groups.time,
  });
  const inArray = {
    map: (block) => Object.assign([], { n: block.lines().length }),
    merge: (a, b) => Object.assign(a, { n: a.n + b.n }),
  };
  for (const cuts of [1, 99]) {
    expect((await scanInChunks(firstError, { a }, { cuts })).answer).toBe("08:00");
    expect((await scanInChunks(collecting({ ...inArray, finish: ({ n }) => n }), { a }, { cuts })).answer).toBe(4);
    await expect(scanInChunks(collecting(inArray), { a }, { cuts })).rejects.toThrow("an array with named fields");
  }
});

test("a solve in this process loses what the pipeline would lose", async () => {
  const hidden = () => Object.defineProperty({}, "n", { value: 1 });
  const steps = { parse: () => 0, plan: () => ({ size: 1, chunkSize: 1 }), reduce: ([part]) => "n" in part };
  expect(solve("x", { puzzle: definePuzzle({ name: "hidden", ...steps, solve: hidden }) })).toBe(false);
  const scan = collecting({ map: hidden, finish: (total) => "n" in total });
  expect((await solveHere(select(scan), filesInMemory({ a: "x" }))).answer).toBe(false);
});

test("checkCuts refuses a path, in which no cut would matter", async () => {
  const path = tempFile("app.log", "a\nb\n");
  for (const input of [path, { path }]) await expect(checkCuts(words, input)).rejects.toThrow("is a path");
  await checkCuts(words, "test");
});

test("a view of a block's bytes is not overwritten by the next block", async () => {
  const keeping = collecting({ map: ({ bytes }) => [bytes.subarray(0, 2)], finish: (views) => views.join() });
  const a = Array.from({ length: 90 }, (_, index) => `${10 + index}\n`).join("");
  expect((await scanInChunks(keeping, { a }, { blockBytes: 1, pieceBytes: 3 })).answer).toBe(
    a.trim().replaceAll("\n", ","),
  );
});

test("a puzzle's partial results travel in the same way", async () => {
  const puzzle = definePuzzle({
    name: "big",
    parse: () => 0,
    plan: () => ({ size: 5, chunkSize: 1 }),
    solve: (_, { start, end }) => new Map([["units", BigInt(end - start) << 64n]]),
    reduce: (parts) => String(parts.reduce((sum, part) => sum + part.get("units"), 0n)),
  });
  expect(solve("x", { puzzle })).toBe(String(5n << 64n));
  await checkCuts(puzzle, "x");
});

test("the work of checking a total grows in step with the files, and not with their square", async () => {
  async function looksFor(count) {
    let looks = 0;
    const watched = () => ({
      get n() {
        return ++looks;
      },
    });
    const files = Object.fromEntries(Array.from({ length: count }, (_, index) => [`f${index}`, "x"]));
    await scanInChunks(collecting({ map: () => [watched()] }), files);
    return looks;
  }
  const [few, more, most] = [await looksFor(5), await looksFor(50), await looksFor(500)];
  expect([more > few, most - more]).toEqual([true, 10 * (more - few)]);
});
