/** Compares the CSV reader that has the SIMD kernel with the one that has only the row scanner. */
import fc from "fast-check";
import { expect, vi } from "vitest";
import { FastRows } from "../../shared/reading/csv/fast-rows.js";
import { FoundRows } from "../../shared/reading/csv/found-rows.js";
import { anyMangling, anySaving, textOf } from "./arbitraries.js";
import { collecting, outcomeOf } from "./scans.js";

const NAMES = ["id", "name", "état", "x", "a long name of a column", "n"];
const LINE_ENDS = ["\n", "\r\n", "\r"];
const quoted = (text) => `"${text.replaceAll('"', '""')}"`;

/** Rows that the kernel must leave alone, and rows that are nearly like those. */
const oddRows = (names, delimiter) => [
  "",
  " ",
  delimiter.repeat(names.length - 1),
  names.map(() => '""').join(delimiter),
  names.map(() => " ").join(delimiter),
  names.join(delimiter),
  names.map(quoted).join(delimiter),
  `\ufeff${names.join(delimiter)}`,
  names.toReversed().join(delimiter),
  names.map((name) => `${name[0]}${"?".repeat(name.length - 1)}`).join(delimiter),
  names.map(() => '5" disk').join(delimiter),
  names.map(() => "Total").join(delimiter),
  names.map(() => "\0").join(delimiter),
  `"${names.join(delimiter)}\n${names.map((name, at) => (at === 0 ? `${name}"` : name)).join(delimiter)}`,
  "#Remark: none",
];

/** Most rows are plain, and there are enough of them to cross the kernel's masks of 64 bytes and its strips of 8 KiB. */
const anyFile = fc
  .tuple(fc.integer({ min: 1, max: NAMES.length }), fc.constantFrom(",", ",", ";", "\t", "|", " ", "^"))
  .chain(([width, delimiter]) => {
    const names = NAMES.slice(0, width);
    const field = fc.oneof(
      { weight: 60, arbitrary: textOf("x", "7", "é", "😀", "0123456789abcde", "y".repeat(61)) },
      { weight: 30, arbitrary: textOf("x", "é", " ", '"', delimiter, "z".repeat(30), ...LINE_ENDS).map(quoted) },
      fc.constant("w".repeat(9000)),
    );
    const plainRow = fc.array(field, { minLength: width, maxLength: width }).map((fields) => fields.join(delimiter));
    const oddRow = fc.constantFrom(...oddRows(names, delimiter));
    const row = fc.oneof({ weight: 8, arbitrary: plainRow }, oddRow);
    return fc.record({
      header: fc.constantFrom(names, names, names.map(quoted)).map((spelled) => spelled.join(delimiter)),
      preamble: fc.constantFrom("", "", "", "", "#Fields: "),
      rows: fc.array(row, { minLength: 5, maxLength: 40, size: "max" }),
      lineEnds: fc.array(fc.constantFrom(...LINE_ENDS), { minLength: 1, maxLength: 2 }),
      isEnded: fc.boolean(),
      mangle: fc.oneof(fc.constant(String), anyMangling('"', '""', delimiter, `${delimiter} `, "\n", "\r", "x")),
      settings: fc.record(
        {
          delimiter: fc.constant(delimiter),
          columns: fc.shuffledSubarray(names, { minLength: 1 }),
          quote: fc.constantFrom(true, true, true, false),
          encoding: fc.constantFrom("utf-8", "utf-8", "windows-1252"),
        },
        { requiredKeys: [] },
      ),
    });
  });

const anyReading = fc.record({
  cuts: fc.array(fc.double({ min: 0, max: 1, noNaN: true }), { maxLength: 3 }),
  pieceBytes: fc.constantFrom(999, 2 ** 16),
  blockBytes: fc.oneof(fc.integer({ min: 256, max: 400 }), fc.constantFrom(10_000, undefined)),
});

export async function withoutKernel(read) {
  const kernelFor = vi.spyOn(FastRows, "for").mockReturnValue(undefined);
  return read().finally(() => kernelFor.mockRestore());
}

/** Fails on any file for which the two differ in records, warnings or errors. */
export async function expectReadersToAgree({ seed, numRuns }) {
  const seen = { answers: 0, warnings: 0, errors: 0, withKernel: 0 };
  const found = vi.spyOn(FoundRows.prototype, "addEdges");
  const holds = fc.asyncProperty(anyFile, anySaving, anyReading, async (file, save, reading) => {
    const { preamble, header, rows, lineEnds, isEnded, mangle, settings } = file;
    const body = rows.map((row, index) => `${lineEnds[index % lineEnds.length]}${row}`).join("");
    const files = { a: save(`${preamble}${header}${mangle(body)}${isEnded ? lineEnds[0] : ""}`) };
    const read = () => outcomeOf(collecting({ split: "csv", ...settings }), files, reading);

    const plain = await withoutKernel(read);
    found.mockClear();
    expect(JSON.stringify(await read())).toBe(JSON.stringify(plain));
    seen.withKernel += Number(found.mock.calls.some(([edges]) => edges.length > 0));
    seen[plain.code ? "errors" : plain.warnings.length > 0 ? "warnings" : "answers"]++;
  });
  try {
    await fc.assert(holds, { seed, numRuns });
  } finally {
    vi.restoreAllMocks();
  }
  expect(Math.min(seen.answers, seen.warnings, seen.errors) / numRuns).toBeGreaterThan(0.1);
  expect(seen.withKernel / numRuns).toBeGreaterThan(0.5);
}
