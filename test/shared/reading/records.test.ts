/** JSON Lines, records of several lines, and errors about a record. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { InputError } from "../../../shared/library.js";
import { anyMangling, anyReading, anySaving, textOf } from "../../support/arbitraries.js";
import { collecting, outcomeOf, scanInChunks } from "../../support/scans.js";

const jsonl = (settings) => collecting({ split: "jsonl", ...settings });
const anyLineEnd = fc.constantFrom("\n", "\r\n", "\r");
const anyValue = fc.oneof(
  fc.integer(),
  textOf("é😀", "\n", '"', "\\", "\u2028"),
  fc.dictionary(fc.string(), fc.array(fc.boolean())),
  fc.constant(null),
);
const anyJsonLines = fc
  .tuple(fc.array(fc.oneof(anyValue.map(JSON.stringify), fc.constantFrom("", "  ")), { maxLength: 10 }), anyLineEnd)
  .map(([lines, end]) => lines.join(end));

test("however JSON Lines are cut, their values are those of parsing each line", async () => {
  const holds = fc.asyncProperty(anyJsonLines, anySaving, anyReading, async (text, save, reading) => {
    const values = text.split(/[\r\n]/).flatMap((line) => (line.trim() ? [JSON.parse(line)] : []));
    expect(await outcomeOf(jsonl(), { a: save(text) }, reading)).toEqual({ answer: values, warnings: [] });
  });
  await fc.assert(holds, { seed: 1, numRuns: 600 });
});

test("mangled JSON Lines give the same values or the same error, whatever the cut", async () => {
  let errors = 0;
  const holds = fc.asyncProperty(
    anyJsonLines,
    anyMangling('"', "{", "\n", "\r", " "),
    anyReading,
    async (text, mangle, reading) => {
      const whole = await outcomeOf(jsonl(), { a: mangle(text) });
      if (whole.code && ++errors) expect(whole.message).toMatch(/^"a", byte \d+: the line .* is not JSON/s);
      expect(await outcomeOf(jsonl(), { a: mangle(text) }, reading)).toEqual(whole);
    },
  );
  await fc.assert(holds, { seed: 2, numRuns: 600 });
  expect(errors).toBeGreaterThan(100);
});

test("a whole number that would be rounded is a BigInt, and nothing else is", async () => {
  const a =
    '{"__proto__":9007199254740993,"in":[-12345678901234567890,"12345678901234567890\\"",9007199254740991,0.12345678901234567,1e21]}\n18446744073709551615';
  let values: unknown[];
  const map = (block) => {
    values = [...block.records()];
    return values.length;
  };
  await scanInChunks(jsonl({ map }), { a });
  expect([Object.entries(values[0]), values[1]]).toEqual([
    [
      ["__proto__", 9007199254740993n],
      ["in", [-12345678901234567890n, '12345678901234567890"', 9007199254740991, Number("0.12345678901234567"), 1e21]],
    ],
    18446744073709551615n,
  ]);
});

test.each([
  [
    "catches the error",
    (block) => {
      try {
        return [...block.records()];
      } catch {
        return [];
      }
    },
  ],
  [
    "stops before it",
    (block) => {
      const [first] = block.records();
      return [first];
    },
  ],
  ["never asks for the records", (block) => block.lines()],
])("a bad line fails the scan though map %s", async (_name, map) => {
  await expect(scanInChunks(jsonl({ map }), { a: "1\n\n2\n{\n" })).rejects.toThrow(
    /^"a", byte 5: the line "\{" is not JSON/,
  );
});

const anyLog = fc
  .tuple(
    fc.array(fc.tuple(fc.constantFrom("@", "@", "", "  at "), textOf("x", "é", "@", " ")), { maxLength: 12 }),
    anyLineEnd,
  )
  .map(([lines, end]) => ({ lines: lines.map((parts) => parts.join("")), end }));

test("however a log is cut, each line stays with the last one that matched", async () => {
  const anyPattern = fc.constantFrom(/^@/, /^@/g, /@/y);
  const holds = fc.asyncProperty(
    anyLog,
    anyPattern,
    anySaving,
    anyReading,
    async ({ lines, end }, split, save, reading) => {
      const records = [];
      for (const line of lines) {
        const matches = split.sticky ? line.includes("@") : line.startsWith("@");
        records.push(matches || records.length === 0 ? line : `${records.pop()}\n${line}`);
      }
      const files = { a: save(lines.map((line) => line + end).join("")) };
      const { answer, warnings } = await scanInChunks(collecting({ split }), files, reading);
      expect(answer).toEqual(records);
      expect(warnings).toEqual((await scanInChunks(collecting({ split }), files)).warnings);
    },
  );
  await fc.assert(holds, { seed: 3, numRuns: 1000 });
});

test("a pattern that matches no line is a warning, and a record past the limit an error with its place", async () => {
  const scan = collecting({ split: /^@/ });
  expect((await scanInChunks(scan, { a: "x\ny\n" }, { cuts: 3 })).warnings).toEqual([
    expect.stringContaining("no line that matches"),
  ]);
  const a = `@1\n@2\n${`${"x".repeat(1023)}\n`.repeat(2 ** 14)}@3\n`;
  for (const cuts of [1, 5]) {
    expect(await outcomeOf(scan, { a }, { cuts })).toEqual({
      code: "LimitExceeded",
      message: expect.stringMatching(/^"a", byte 3: the record is longer than 16 MiB/),
    });
  }
});

test.each([
  [{ split: "csv" }, 'n\n"é\né"\nbad\n', 10],
  [{ split: "jsonl" }, '"é"\r\n\r\n"bad"\n', 8],
  [{ split: /^\S/, encoding: "latin1" }, Buffer.from("é\n é\nbad\n", "latin1"), 5],
])("with %j, an error that map throws names the record that it was at", async (settings, a, byte) => {
  const map = (block) => {
    for (const record of block.records()) if (JSON.stringify(record).includes("bad")) throw new InputError("no good");
    return [];
  };
  for (const cuts of [1, 99]) {
    expect(await outcomeOf(collecting({ ...settings, map }), { a }, { cuts })).toEqual({
      code: "InvalidInput",
      message: `in the record at "a", byte ${byte}: no good`,
    });
  }
});

test("an error names its record, though another loop over the block has begun and ended since", async () => {
  function map(block) {
    for (const { n } of block.records()) {
      if (n === "3") throw new InputError("odd");
      const [_first] = block.records();
    }
  }
  const { message } = await outcomeOf(collecting({ split: "csv", map }), { a: "n,m\n1,1\n2,2\n3,3\n" });
  expect(message).toBe('in the record at "a", byte 12: odd');
});
