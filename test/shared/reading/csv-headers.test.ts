/** Headers that are odd, or that are not there. `data-cases.json` has the plainest case of each. */
import { expect, test } from "vitest";
import { runHere } from "../../support/batches.js";
import { collecting, outcomeOf } from "../../support/scans.js";

const csv = (settings) => collecting({ split: "csv", ...settings });

async function outcomeAtEveryCut(settings, a) {
  const whole = await outcomeOf(csv(settings), { a });
  for (let cut = 1; cut < a.length; cut++) expect(await outcomeOf(csv(settings), { a }, { at: [cut] })).toEqual(whole);
  return whole;
}

const LOG = "#Version: 1.0\n#Fields: n path\n1\t/a b\n";

test.each([
  [
    "logs that were joined",
    {},
    LOG + LOG,
    [
      { n: "1", path: "/a b" },
      { n: "1", path: "/a b" },
    ],
    /1 repeat of its header/,
  ],
  ["IIS's directives", {}, "#Software: IIS\r\n#Fields: n path\r\n1 /a,b\r\n", [{ n: "1", path: "/a,b" }]],
  ["fields that are lined up", {}, "#Fields: n  path\n1    /a\n", [{ n: "1", path: "/a" }]],
  ["#Fields above a header", { columns: ["id"] }, "#Fields: id,n\nid,n\n1,a\n", [{ id: "1" }], /1 row above/],
  ["#Fields as a comment", { columns: ["n"] }, "#Fields: see the wiki\nid,n\n1,a\n", [{ n: "a" }], /1 row above/],
  ["quotes that pair up across rows", {}, '#Fields: n m\n1 "a\n2 b"\n', [{ n: "1", m: "a\n2 b" }], /quote: false/],
  ["#Fields with commas", { columns: ["n"] }, "#Fields: n,the path\n1,/a\n", [{ n: "1" }]],
  ["#Fields and no rows", {}, "#Version: 1.0\n#Fields: n path\n", []],
  ["#Version alone", { columns: ["n"] }, "#Version: 1.0\nn,m\n1,2\n", [{ n: "1" }], /1 row above/],
  ["#Fields that is skipped", { skip: 2, header: false, columns: ["x", "y"] }, LOG, [{ x: "1", y: "/a b" }]],
  ["spaces and no header", { header: false, columns: ["n", "agent"] }, '1 "a b"\n', [{ n: "1", agent: "a b" }]],
  ["one column of names", {}, "full name\nA B\nC D\n", [{ "full name": "A B" }, { "full name": "C D" }]],
  [
    "names that are taken",
    {},
    "n,n,n_2,,column4\n1,2,3,4,5\n",
    [{ n: "1", n_3: "2", n_2: "3", column4_2: "4", column4: "5" }],
    /blank name.*repeat/,
  ],
  [
    "a header in another order",
    { header: false, columns: ["id", "town"] },
    "Town,ID\nOslo,a\n",
    [{ id: "a", town: "Oslo" }],
    /spells/,
  ],
  ["data that has the names in another order", {}, "x,y\ny,x\n", [{ x: "y", y: "x" }]],
  ["the same without a header", { header: false, columns: ["x", "y"] }, "y,x\n", [{ x: "y", y: "x" }]],
  [
    "years and days as names",
    {},
    "land,2025,2026-01-01\nPeru,1999,3\n",
    [{ land: "Peru", 2025: "1999", "2026-01-01": "3" }],
  ],
  ["a firm named Total", { columns: ["n"] }, "firm,n\nTotal,1\nShell,2\n", [{ n: "1" }, { n: "2" }]],
  [
    "totals above blank rows",
    { columns: ["n"] },
    "a,b,n\nx,y,1\n,Grand Total:,1\n\n",
    [{ n: "1" }, { n: "1" }],
    /totals/,
  ],
])("a file with %s has its records, whatever the cut", async (_, settings, a, answer, warning = /^$/) => {
  const outcome = await outcomeAtEveryCut(settings, a);
  expect([outcome.answer, outcome.warnings?.join()]).toEqual([answer, expect.stringMatching(warning)]);
});

test.each([
  [
    "other fields further down",
    {},
    `${LOG}#Fields: path n\n/b\t2\n`,
    /byte 37: the row is a header with other columns/,
  ],
  ["a column that #Fields lacks", { columns: ["m"] }, LOG, /no column "m"; the file's columns are "n", "path"/],
  ["a column that only its title has", { columns: ["town"] }, "Sales by town\nname,n\nx,1\n", /no column "town"/],
  [
    "spaces and a mistyped column",
    { columns: ["a", "x"] },
    "a b\n1 2\n",
    /no column "x"; the file's columns are "a", "b"/,
  ],
  ["spaces and a short row", { columns: ["a"] }, "a b\n1 2\n3\n", /byte 8: the row "3" has 1 field/],
  ["more fields than columns", { header: false, columns: ["a", "b"] }, "1,2,3\n", /must name every field.*--exclude/],
  ["a padded title", {}, "Stock,,\na,b,c\n1,2,3\n", /"" twice.*set skip/],
])("a file with %s is refused, whatever the cut", async (_, settings, a, message) => {
  expect(await outcomeAtEveryCut(settings, a)).toEqual({
    code: "InvalidInput",
    message: expect.stringMatching(message),
  });
});

test("the blank name of an index stays as it is, and column1 gives it too", async () => {
  const map = (block) => [...block.records()].map((row) => [row, row.column1]);
  expect(await outcomeOf(csv({ map }), { a: ",n\n0,4\n" })).toEqual({
    answer: [[{ "": "0", n: "4" }, "0"]],
    warnings: [],
  });
});

test("a batch hears of parts without a header too, but not of parts that share a name", async () => {
  const warningsOf = async (b) => (await runHere({ split: "csv", each() {} }, { a: "id,town\nx,Oslo\n", b })).warnings;
  expect(await warningsOf("y,Lima\nz,Pune\n")).toEqual([expect.stringMatching(/^"b" has none of the names/)]);
  expect(await warningsOf("ID,land\nz,Peru\n")).toEqual([]);
});
