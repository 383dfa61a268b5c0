import { expect, test } from "vitest";
import { collecting, outcomeOf, scanInChunks } from "../../support/scans.js";
import { expectReadersToAgree, withoutKernel } from "../../support/two-csv-readers.js";

test("with the SIMD kernel, CSV gives the records, warnings and errors that it gives without", () =>
  expectReadersToAgree({ seed: 1, numRuns: 400 }));

test.each([
  ["text after a closing quote", "a,b", '"x"y,z'],
  ["a quote within a field", "a,b", 'x"y,z"'],
  ["quotes within two fields", "a,b", 'x"y,z"\nw,x"\ny,z"'],
  ["a quote within a field of a row that is too wide", "a,b", 'x"y,z",w'],
  ["a doubled quote", "a,b", '"x""y",z'],
  ["an empty quoted field", "a,b", '"",z'],
  ["rows within quotes", "a\tb", '"x\ty\nz"\tw'],
  ["CRLF in a file of one column", "a", "x\r"],
])("%s reads the same wherever it lies in the kernel's masks and at the end of a block", async (_what, header, row) => {
  const plain = `${header.replace(/[ab]/g, "1")}\n`;
  for (let shift = 0; shift < 100; shift++) {
    const a = `${header}\n${"0".repeat(200 + shift)}${plain}${row}\n${plain.repeat(100)}`;
    const read = () => outcomeOf(collecting({ split: "csv" }), { a }, { blockBytes: 280 });
    expect(await read()).toEqual(await withoutKernel(read));
  }
});

test.each(["\r\n", "\n", "\r"])(
  "the remains of an earlier block are no rows, wherever %j ends a strip",
  async (end) => {
    const fileOf = (shift, rows) =>
      `k,v${end}a,${"1".repeat(shift)}${end}${`ab,${"2".repeat(5 - end.length)}${end}`.repeat(rows)}`;
    const counting = collecting({ split: "csv", map: (block) => [[...block.records()].length] });
    for (let shift = 0; shift < 16; shift++) {
      for (const rows of [1022, 1023, 1024]) {
        const { answer } = await scanInChunks(counting, { a: fileOf(shift, 2000), b: fileOf(shift, rows) });
        expect(answer).toEqual([2001, rows + 1]);
      }
    }
  },
);

const rowsOf = (count, fieldsOf) => Array.from({ length: count }, (_, row) => fieldsOf(row));

test.each([
  ["more short rows than its list of edges holds", ["a"], rowsOf(400_000, (row) => [`${row % 10}`])],
  ["more short values than it has slots", ["a", "b"], rowsOf(20_000, (row) => [`${row}`, `${row % 7}`])],
  ["values that differ only in zero bytes at their end", ["a"], rowsOf(500, (row) => [`v${"\0".repeat(row % 17)}`])],
  ["a row that is longer than its memory", ["a", "b"], rowsOf(300, (row) => ["x".repeat(row === 99 ? 3e6 : 9), "y"])],
  ["5,000 columns", rowsOf(5000, (column) => `c${column}`), rowsOf(9, (row) => rowsOf(5000, (at) => `${row * at}`))],
])("the kernel copes with %s", async (_what, names, rows) => {
  const text = [names, ...rows].map((fields) => fields.join(",")).join("\n");
  const { answer } = await scanInChunks(collecting({ split: "csv" }), { a: text }, { blockBytes: 2 ** 22 });
  const records = rows.map((fields) => Object.fromEntries(fields.map((field, at) => [names[at], field])));
  expect(JSON.stringify(answer) === JSON.stringify(records)).toBe(true);
});

test("files of different shapes that are read at the same time share the kernel", async () => {
  const read = (header, row) =>
    scanInChunks(collecting({ split: "csv" }), { a: `${header}\n${`${row}\n`.repeat(2000)}` }, { blockBytes: 500 });
  const [commas, semicolons] = await Promise.all([read("a,b", "1;2,3"), read("c;d", "1;2,3")]);
  expect(commas.answer).toEqual(Array(2000).fill({ a: "1;2", b: "3" }));
  expect(semicolons.answer).toEqual(Array(2000).fill({ c: "1", d: "2,3" }));
});
