import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { splitEvenly } from "../../../shared/contract/chunks.js";
import { checkCuts, defineBatch, InputError } from "../../../shared/library.js";
import { ChunkReader } from "../../../shared/reading/chunk-reader.js";
import { anyMangling, anyReading, anySaving, textOf } from "../../support/arbitraries.js";
import { runHere } from "../../support/batches.js";
import { collecting, outcomeOf } from "../../support/scans.js";

const MIB = 2 ** 20;
const json = (settings) => collecting({ split: "json", ...settings });

const anyText = textOf("x", "é😀", '"', "\\", "]", "}", "[{", ",", "\n");
const { value: anyValue } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(null, true, false, 0, -12, 1.5e-7),
    anyText,
    fc.array(tie("value"), { maxLength: 3 }),
    fc.dictionary(fc.oneof(anyText, fc.constantFrom("a", "b")), tie("value"), { maxKeys: 3, noNullPrototype: true }),
  ),
}));
const anyValues = fc.array(anyValue, { maxLength: 5 });

/** A function that writes a value with any white space around its tokens. */
const anyWriter = fc
  .array(fc.constantFrom("", "", " ", "\n", "\r\n\t"), { minLength: 17, maxLength: 17 })
  .map((some) => {
    return (value) => {
      let count = 0;
      const spaced = (token) => (token.length > 1 ? token : some[count++ % 17] + token + some[count++ % 17]);
      return JSON.stringify(value).replace(/"(\\.|[^"\\])*"|[[\]{},:]/g, spaced);
    };
  });
const opened = (value) => (Array.isArray(value) ? value : [value]);

test("with any spacing and any size of piece, the records are those of JSON.parse", async () => {
  const holds = fc.asyncProperty(anyValues, anyWriter, anySaving, anyReading, async (values, write, save, reading) => {
    const text = values.map((value) => write(value) + (typeof value === "object" && value ? "" : " ")).join("");
    expect(await outcomeOf(json(), { a: save(text) }, reading)).toEqual({
      answer: values.flatMap(opened),
      warnings: [],
    });
  });
  await fc.assert(holds, { seed: 1, numRuns: 600 });
});

const anyEnvelope = fc
  .tuple(anyValue, anyValues, anyValue)
  .map(([before, records, after]) => ({ b: before, a: { a: after, b: records, c: before }, z: after }));

test("with at, they are the elements of that field, whatever lies around it", async () => {
  const anyFile = fc.tuple(fc.array(anyEnvelope, { maxLength: 3 }), fc.boolean());
  const holds = fc.asyncProperty(anyFile, anyWriter, anyReading, async ([envelopes, isArray], write, reading) => {
    const a = isArray ? write(envelopes) : envelopes.map(write).join("");
    const answer = envelopes.flatMap(({ a }) => a.b);
    expect(await outcomeOf(json({ at: ["a", "b"] }), { a }, reading)).toEqual({ answer, warnings: [] });
  });
  await fc.assert(holds, { seed: 1, numRuns: 400 });
});

function parsedIfWellFormed(text) {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

test("a mangled file gives what JSON.parse does, or an error with its place, however it is read", async () => {
  const anyMangled = fc.tuple(anyEnvelope, anyWriter, anyMangling('"', "\\", ",", ":", "[", "]", "{", "}", "x", "1"));
  let refused = 0;
  const holds = fc.asyncProperty(anyMangled, anyReading, async ([envelope, write, mangle], reading) => {
    const a = mangle(write(envelope));
    const outcome = await outcomeOf(json({ at: ["a", "b"] }), { a }, reading);
    const records = parsedIfWellFormed(a)?.a?.b;
    if (Array.isArray(records)) return void expect(outcome).toEqual({ answer: records, warnings: [] });
    refused++;
    expect(outcome).toEqual({ code: "InvalidInput", message: expect.stringMatching(/^"a", byte \d+: /) });
    expect(await outcomeOf(json({ at: ["a", "b"] }), { a })).toEqual(outcome);
  });
  await fc.assert(holds, { seed: 1, numRuns: 1500 });
  expect(refused).toBeGreaterThan(1000);
});

test.each([
  ["[1,]", undefined, 'byte 3: the JSON needs a value here, and has "]"'],
  ["[1 2]", undefined, 'byte 3: the JSON needs "," or "]" here, and has "2"'],
  ["{},{}", undefined, 'byte 2: the JSON needs a value here, and has ","'],
  ['[{"n":01}]', undefined, "byte 1: the value"],
  ['[1, "a', undefined, "byte 4: the JSON value that begins here is still open at byte 6"],
  ['{"r":[1]} {"R":[],"s":1}', "r", 'byte 10: the object has no field "r"; its fields are "R", "s"'],
  ['{"r":null}', "r", 'byte 5: the field "r" is not an array'],
  ['{"r":[1],"\\u0072":[2]}', "r", 'byte 9: the object has the field "r" twice'],
  ['{"r":[]}', ["r", "s"], 'byte 5: the field "r" is not an object, so it has no field "s"'],
  ["7", "r", 'byte 0: the value is not an object, so it has no field "r"'],
])("%s with at: %j is refused, although map reads no record", async (a, at, message) => {
  expect(await outcomeOf(json({ at, map: () => [] }), { a })).toEqual({
    code: "InvalidInput",
    message: expect.stringContaining(`"a", ${message}`),
  });
});

test.each([
  ["files that were joined with their marks", {}, "\ufeff[1]\ufeff2\ufeff{}", [1, 2, {}]],
  [
    "a second byte that looks like a backslash",
    { encoding: "shift_jis" },
    Buffer.from("5b22955c222c315d", "hex"),
    ["表", 1],
  ],
  ["a skipped line", { skip: 1 }, ")]}'\n[1]", [1]],
  [
    "large whole numbers",
    { map: (block) => [...block.records()].map((n) => typeof n) },
    "[9007199254740993, 1]",
    ["bigint", "number"],
  ],
])("JSON with %s is read", async (_, settings, a, answer) => {
  expect(await outcomeOf(json(settings), { a }, { pieceBytes: 1 })).toEqual({ answer, warnings: [] });
});

describe("in a file without an end", () => {
  /** Reads until an error, or until 40 MiB have gone by. */
  async function readEndless(start, repeated, at) {
    let fetched = 0;
    const piece = Buffer.from(repeated.repeat(2 ** 16 / repeated.length));
    async function* read(from) {
      if (from === 0) yield Buffer.from(start);
      for (; ; fetched += piece.length) yield piece;
    }
    const span = { file: { name: "a", size: 2 ** 40, read }, index: 0, start: 0, end: 2 ** 40 };
    let largestBlock = 0;
    try {
      for await (const { block } of new ChunkReader({ split: "json", at }).blocks([span])) {
        largestBlock = Math.max(largestBlock, block.bytes.length);
        if (fetched > 40 * MIB) break;
      }
    } catch ({ code, message }) {
      return { code, message, fetched };
    }
    return { largestBlock };
  }

  test.each([
    ["[1,", "[", undefined, "byte 3: the value is nested more than 1,000 deep", 3 * MIB],
    ['{"x":', "[", "r", "byte 0: the value is nested more than 1,000 deep", 3 * MIB],
    ['[1,"', "x", undefined, "byte 3: the value is longer than 16 MiB", 17 * MIB],
    ['{"r":[', "1,", undefined, 'name that in "at"', 17 * MIB],
  ])("%s and then %s for ever is refused early", async (start, repeated, at, message, mostBytes) => {
    const outcome = await readEndless(start, repeated, at);
    expect(outcome).toMatchObject({ code: "LimitExceeded", message: expect.stringContaining(message) });
    expect(outcome.fetched).toBeLessThan(mostBytes);
  });

  test.each([
    ["[", `"${"x".repeat(125)}",`, undefined],
    ["[", " ", undefined],
    ['{"x":[', `"${"x".repeat(125)}",`, "r"],
  ])("what follows %s is held a block at a time", async (start, repeated, at) => {
    expect((await readEndless(start, repeated, at)).largestBlock).toBeLessThan(2.1 * MIB);
  });
});

test("a record may have 16 MiB and no more", async () => {
  const read = (length) => outcomeOf(json({ map: () => [] }), { a: `[1,"${"x".repeat(length - 2)}"]` });
  expect([(await read(16 * MIB)).code, (await read(16 * MIB + 1)).code]).toEqual([undefined, "LimitExceeded"]);
});

describe("a batch", () => {
  test("of a file with many landmarks gets each item once, with its byte and its line", async () => {
    const values = Array.from({ length: 3000 }, (_, n) => ({ n, pad: "é".repeat(500) }));
    const text = JSON.stringify({ about: "x".repeat(1.2 * MIB), r: values }, null, 1);
    const bytes = Buffer.from(text);
    const each = ({ n }, { byte, line }) => [
      n,
      line,
      bytes.toString("utf8", byte, byte + 20).match(/^{\s*"n": (\d+)/)[1],
    ];
    const batch = { split: "json", at: "r", lineNumbers: true, each };
    const { records } = await runHere(batch, { a: gzipSync(text) }, { cut: (range) => splitEvenly(range, 7) });
    expect(records).toEqual(values.map(({ n }) => [n, 4 + 4 * n, String(n)]));
  });

  test("calls no item of a file that has a malformed one", async () => {
    let calls = 0;
    const running = runHere({ split: "json", each: () => calls++ }, { a: '[1, {"a":[2}}, 3]' });
    await expect(running).rejects.toThrow(InputError);
    expect(calls).toBe(0);
  });

  test("passes checkCuts with a key", async () => {
    const batch = defineBatch({ name: "ids", split: "json", key: ({ n }) => n, each: (value, { id }) => [value, id] });
    await expect(checkCuts(batch, { a: '[{"n":1}, {"n":2}]', b: "[]", c: '{"n":3}{"n":4}' })).resolves.toBeUndefined();
  });
});

test.each([
  [{}, '{"a":1}\n{"a":2}\n'],
  [{}, '{main} {"a":1} started\n'],
  [{ split: "json" }, '{"a":[{}],"b":1}'],
  [{ split: "json" }, '[{"a":[{}]}]'],
  [{ split: "jsonl" }, "[1,2]\n[3,4]\n"],
  [{ split: "jsonl" }, '{"a":[1]}\n'],
])("%j on %j gives no warning about JSON", async (settings, a) => {
  expect((await outcomeOf(collecting(settings), { a })).warnings).toEqual([]);
});

test("an object that only wraps a list gets a warning, if at is not set", async () => {
  const { warnings } = await outcomeOf(json(), { a: '{"Records":[{"n":1}]}' });
  expect(warnings).toEqual([expect.stringContaining('name the field in "at"')]);
});
