import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { expect, test } from "vitest";
import { InputError } from "../../../shared/library.js";
import { anyMangling, anyReading, anySaving, textOf } from "../../support/arbitraries.js";
import { collecting, outcomeOf, scanInChunks } from "../../support/scans.js";

const csv = (settings) => collecting({ split: "csv", ...settings });
const LINE_ENDS = ["\r\n", "\n", "\r"];
const oracle = (text, delimiter) =>
  parse(text, { delimiter, columns: true, record_delimiter: LINE_ENDS, skip_empty_lines: true });

/** Fields that look like rows, like quotes and like delimiters. Every row has some text, so none is left out. */
const anyCsv = fc
  .tuple(fc.integer({ min: 1, max: 4 }), fc.constantFrom(",", ";", "\t", "|"))
  .chain(([width, delimiter]) => {
    const field = fc.tuple(textOf("x", "é😀", " ", '"', '""', delimiter, delimiter, ...LINE_ENDS), fc.boolean());
    const row = fc.tuple(
      fc.array(field, { minLength: width, maxLength: width }),
      fc.constantFrom(...LINE_ENDS, "\n\n"),
    );
    const write = ([text, isQuoted]) =>
      isQuoted || /["\r\n,;|\t]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
    return fc.tuple(fc.array(row, { maxLength: 12 }), fc.boolean()).map(([rows, isEnded]) => {
      const header = `${["a", "b", "c", "d"].slice(0, width).join(delimiter)}\n`;
      const kept = rows.filter(([fields]) => fields.some(([text]) => /[^ ]/.test(text)));
      const text = header + kept.map(([fields, end]) => fields.map(write).join(delimiter) + end).join("");
      const linesOfRows = kept.map(([fields]) =>
        fields
          .map(write)
          .join(delimiter)
          .split(/\r\n?|\n/),
      );
      const isLikeRows = (lines) => lines.length > 1 && lines.every((line) => line.split("\t").length === width);
      const suspects = delimiter === "\t" && width > 1 ? linesOfRows.filter(isLikeRows).length : 0;
      return { text: isEnded ? text : text.replace(/[\r\n]+$/, ""), delimiter, width, suspects };
    });
  });

test("however awkward CSV is cut, its rows are those that csv-parse finds", async () => {
  const holds = fc.asyncProperty(anyCsv, anySaving, anyReading, async (file, save, reading) => {
    const { text, delimiter, width, suspects } = file;
    const scan = csv(width === 1 ? { delimiter } : {});
    const withBlankLines = parse(text, { delimiter, record_delimiter: LINE_ENDS, relax_column_count: true });
    const blanks = width === 1 ? withBlankLines.filter(([field]) => field === "").length : 0;
    expect(await outcomeOf(scan, { a: save(text) }, reading)).toEqual({
      answer: oracle(text, delimiter),
      warnings: [
        ...(suspects > 0 ? [expect.stringMatching(`has ${suspects} rows? with a quoted field`)] : []),
        ...(blanks > 0 ? [expect.stringMatching(`has one column and ${blanks} blank line`)] : []),
      ],
    });
  });
  await fc.assert(holds, { seed: 1, numRuns: 1500 });
});

test("mangled CSV gives the same rows or the same error whatever the cut, and the rows of csv-parse if it has any", async () => {
  const seen = { errors: 0, agreed: 0 };
  const mangling = anyMangling('"', ",", ";", "\n", "\r", "x");
  const holds = fc.asyncProperty(anyCsv, mangling, anyReading, async ({ text, delimiter }, mangle, reading) => {
    const headerEnd = text.indexOf("\n") + 1 || text.length;
    const files = { a: `${text.slice(0, headerEnd).trim()}\n${mangle(text.slice(headerEnd))}` };
    const whole = await outcomeOf(csv({ delimiter }), files);
    expect(await outcomeOf(csv({ delimiter }), files, reading)).toEqual(whole);
    let rows: object[];
    try {
      rows = oracle(files.a, delimiter);
    } catch {
      // csv-parse also refuses what gridfan allows on purpose: a quote within a field, and a row with no data.
      if (whole.code)
        expect(whole).toEqual({ code: "InvalidInput", message: expect.stringMatching(/^"a", byte \d+: /) });
      seen.errors += Number("code" in whole);
      return;
    }
    const hasText = (row) => Object.values(row).some((field) => /[^ ]/.test(field));
    expect(whole.answer.filter(hasText)).toEqual(rows.filter(hasText));
    seen.agreed++;
  });
  await fc.assert(holds, { seed: 2, numRuns: 1500 });
  expect(Math.min(seen.errors, seen.agreed)).toBeGreaterThan(200);
});

const counting = (settings) =>
  csv({ map: (block) => [...block.records()].length, merge: (a, b) => a + b, ...settings });

test.each([
  ["no quotes", (index) => `${index},plain,1\n`],
  ["line breaks in quotes", (index) => `${index},"one\ntwo, three\n\n4,5,6",1\n`],
  ["inch marks", (index) => `${index},5" nail,1\n`],
  ["a rare inch mark at a field's end", (index) => `${index},nail 5${index % 1500 === 0 ? '"' : ""},1\n`],
])("a large file with %s is spread over its chunks, and none is read twice", async (_name, row) => {
  const a = `id,note,n\n${Array.from({ length: 200_000 }, (_, index) => row(index)).join("")}`;
  const { answer, share } = await scanInChunks(counting(), { a }, { cuts: 7 });
  expect(answer).toBe(200_000);
  expect(share).toBeLessThan(1.05);
});

test("a quoted field that looks like rows for whole chunks is still one field", async () => {
  const a = `id,note\n1,"${"7,fake\n".repeat(30_000)}"\n2,real\n`;
  const strict = counting({
    map(block) {
      for (const { id } of block.records()) if (id === "7") throw new InputError("a row that does not exist");
      return [...block.records()].length;
    },
  });
  for (const scan of [counting(), strict]) expect((await scanInChunks(scan, { a }, { cuts: 9 })).answer).toBe(2);
});

test("a bad row far from a cut fails its own chunk, without waiting for the others", async () => {
  const rows = "1,2\n".repeat(50_000);
  const mapped = new Set();
  const scan = counting({ map: (block) => mapped.add(block.file).size });
  const { message } = await outcomeOf(
    scan,
    { a: `a,b\n${rows}${rows}oops\n`, b: `a,b\n${rows}` },
    { at: [100_000, 400_009] },
  );
  expect([message, mapped.has("b")]).toEqual([
    '"a", byte 400,004: the row "oops" has 1 field, and the header has 2; if the delimiter is not ",", set it, and if the file has a footer or rows of other widths, remove them or parse it yourself with split: "files"',
    false,
  ]);
});

test.each([1, 3])("a row may have 16 MiB and no more, in %i chunks", async (cuts) => {
  const withRow = (bytes) => ({ a: `a,b\n1,2\n3,"${"x\n".repeat(bytes / 2 - 2)}"\n5,6\n` });
  expect((await scanInChunks(counting(), withRow(2 ** 24), { cuts })).answer).toBe(3);
  expect(await outcomeOf(counting(), withRow(2 ** 24 + 2), { cuts })).toEqual({
    code: "LimitExceeded",
    message: expect.stringMatching(/^"a", byte 8: the row is longer than 16 MiB.*never closed/),
  });
});

test.each([
  [
    "a title that names the column",
    { columns: ["country"] },
    "Country\ncountry,n\nDE,4\nFR,7\n",
    [{ country: "DE" }, { country: "FR" }],
  ],
  ["a title with a broken quote", { columns: ["n"] }, '"Stock" list\nitem,n\nbolt,4\n', [{ n: "4" }]],
  ["names that differ only in case", { columns: ["n"] }, "N,n\n1,2\n", [{ n: "2" }]],
  ["a repeated name that is not read", { columns: ["a"] }, "a,b,b\n1,2,3\n", [{ a: "1" }]],
  ["one column", {}, 'name\nx\ny;z\n""\nw\n', [{ name: "x" }, { name: "y;z" }, { name: "" }, { name: "w" }]],
  ["commas within tabs", {}, "id\tcity, state\tn\n1\tErie, PA\t4\n", [{ id: "1", "city, state": "Erie, PA", n: "4" }]],
  ["a space that only some delimiters have", {}, "a, b,c\n1, 2,3\n", [{ a: "1", b: " 2", c: "3" }]],
  [
    "files joined with their marks",
    {},
    '\ufeff"a","b"\n1,2\n\ufeff"a","b"\na,b\n3,4\n',
    [
      { a: "1", b: "2" },
      { a: "3", b: "4" },
    ],
  ],
  ["a final Ctrl-Z", {}, "a,b\r\n1,2\r\n\x1a", [{ a: "1", b: "2" }]],
  [
    "no header, and semicolons",
    { header: false, columns: ["a", "b"] },
    "1;2,5\n3;4\n",
    [
      { a: "1", b: "2,5" },
      { a: "3", b: "4" },
    ],
  ],
  [
    "a space as its delimiter",
    { delimiter: " " },
    'a b\n1 "x y"\n 2\n',
    [
      { a: "1", b: "x y" },
      { a: "", b: "2" },
    ],
  ],
  ["skipped lines", { skip: 2 }, 'one "\ntwo\na,b\n1,2\n', [{ a: "1", b: "2" }]],
  ["nothing", { columns: ["a"] }, "", []],
  [
    "a bar within a Shift JIS character",
    { encoding: "shift_jis" },
    Buffer.from("a|b\n\x83\x7c|1\n", "latin1"),
    [{ a: "ポ", b: "1" }],
  ],
])("a file with %s", async (_name, settings, a, rows) => {
  for (const cuts of [1, 99]) expect((await scanInChunks(csv(settings), { a }, { cuts })).answer).toEqual(rows);
});

test.each([
  ["many title lines", {}, "A\nB\nC\nD\na;b\n1;2\n", /byte 8: .* has 2 fields, and the header has 1/],
  ["one column that has bars", { columns: ["tags"] }, "tags\na|b\nc|d\n", /one column, set a delimiter that it lacks/],
  ["text after a quote", {}, 'a,b\n1,2\n"x"y,3\n', /byte 8: .*after a closing quote.*quote: false/],
  ["a column that is there twice", { columns: ["n"] }, "N,a,N\n1,2,3\n", /the name "n" twice/],
  [
    "a missing column",
    { columns: ["a", "cents"] },
    "Title\na;b\n1;2\n",
    /no column "cents"; the file's columns are "a", "b"$/,
  ],
  ["a name in another encoding", { columns: ["größe"] }, Buffer.from("a,größe\n1,2\n", "latin1"), /set encoding/],
  ["names that are alike only when misdecoded", {}, Buffer.from("ä,ö\n1,2\n", "latin1"), /twice; set encoding$/],
  ["data in place of a header", {}, "0,0\n1,2\n", /twice; .* if it is data, set header: false$/],
  ["its header below row 20", { columns: ["a"] }, `${"x,y\n".repeat(20)}a,b\n1,2\n`, /below row 20, set skip/],
  ["a backslash before a quote", {}, 'a,b\n1,2\n3,"x\\"y"\n', /is "" and not \\"/],
  ["more fields than columns", { header: false, columns: ["a", "b"] }, "1,2,3\n", /has 3 fields, and columns names 2/],
])("a file with %s is refused", async (_name, settings, a, words) => {
  for (const cuts of [1, 99]) await expect(scanInChunks(csv(settings), { a }, { cuts })).rejects.toThrow(words);
});

test("what is left out is counted once, whatever the cut", async () => {
  const files = { a: "Title\n,\nWeek 12\na,b\n1,2\n,\na,b\n,\na,b\n" };
  for (const cuts of [1, 99]) {
    expect((await scanInChunks(csv({ columns: ["a"] }), files, { cuts })).warnings).toEqual([
      '"a" has 2 rows above its header, left out',
      '"a" has 3 rows of nothing but delimiters, left out',
      '"a" has 2 repeats of its header, left out',
    ]);
  }
});

test.each([
  [
    "numbers for a header",
    {},
    "399.19,-7e3\n1,2\n",
    "only numbers in its first row",
    { header: false, columns: ["x", "y"] },
    2,
  ],
  [
    "quotation marks that pair up across rows",
    {},
    'a\tb\n1\t"Al\n2\tx\n3\tdisk 5"\n',
    "1 row with a quoted field",
    { quote: false },
    3,
  ],
  [
    "fewer lines than are skipped",
    { skip: 4 },
    "Title\na,b\n1,2\n",
    "fewer lines than the module's skip",
    { skip: 1 },
    1,
  ],
])("a file with %s gets a warning, whose remedy gives every row", async (_name, settings, a, words, remedy, rows) => {
  for (const cuts of [1, 99]) {
    expect((await outcomeOf(counting(settings), { a }, { cuts })).warnings).toEqual([expect.stringContaining(words)]);
    expect(await outcomeOf(counting(remedy), { a }, { cuts })).toEqual({ answer: rows, warnings: [] });
  }
});
