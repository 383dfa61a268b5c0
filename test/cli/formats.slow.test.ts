/** The readers that lie in files of their own, and the refusal of tables, as the built commands have them. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { project } from "../support/batches.js";
import { gridfanJson } from "../support/command.js";
import { folderOf, ROOT, tempFile } from "../support/files.js";
import { countingParquet, parquetOf } from "../support/parquet.js";

const scanOf = (fields) => tempFile("scan.ts", `export default { name: "mine", merge: (a, b) => a + b, ${fields} };`);

describe.each(["solve", "run"])("%s", (command) => {
  test("sums a column of Parquet over many chunks", async () => {
    const scan = scanOf('split: "parquet", map: (block) => [...block.records()].reduce((sum, { n }) => sum + n, 0)');
    const flags = command === "run" ? ["--chunks", 5] : [];
    const result = await gridfanJson([command, scan, tempFile("a", countingParquet(1000, 100)), ...flags]);
    expect(result).toMatchObject({ answer: 499_500 });
  });

  test.each([
    ["euc-kr", "8c63", "똠"],
    ["big5", "8862fa40", "Ê̄𠕇"],
  ])("reads what Windows writes as %s", async (encoding, hex, answer) => {
    const scan = scanOf(`encoding: "${encoding}", map: (block) => block.lines().join()`);
    expect(await gridfanJson([command, scan, tempFile("a", Buffer.from(hex, "hex"))])).toMatchObject({ answer });
  });

  test("refuses a table, unless it takes whole files or its files are chosen", async () => {
    const table = folderOf({ "t/_delta_log/0.json": "{}\n", "t/part-0": "1\n" });
    const [lines, files] = ["lines", "files"].map((split) => scanOf(`split: "${split}", map: () => 1`));
    expect((await gridfanJson([command, lines, table])).error).toMatchObject({
      code: "InvalidInput",
      message: expect.stringContaining('a Delta table, as "t/_delta_log/" shows'),
    });
    expect(await gridfanJson([command, lines, table, "--include", "part-*"])).toMatchObject({ answer: 1 });
    expect(await gridfanJson([command, files, table])).toMatchObject({ answer: 2 });
  });
});

test("a batch of Parquet goes on after a limit, a failure and an edit of its columns, with a key made of bytes", async () => {
  const n = Array.from({ length: 30 }, (_, row) => row);
  const file = parquetOf({ id: n.map((row) => new TextEncoder().encode(`k${row}`)), n }, { rowGroupSize: 8 });
  const key = 'split: "parquet", key: ({ id }) => new TextDecoder().decode(id)';
  const mine = project(
    `${key}, columns: ["id"], each(_, { row }) { log(row); if (row === 17) throw new InputError("odd"); return row; }`,
    { "a.parquet": file },
  );
  const run = (...flags) =>
    mine.gridfan("run", "a.parquet", "--into", "rows", "--out", "out", "--data-dir", "data", ...flags);
  expect(await run("--limit", 10)).toMatchObject({ answer: { items: 10 } });
  expect((await run()).error.message).toContain('"a.parquet", row 17');
  expect(mine.failures("out").map(Object.keys)).toEqual([["id", "file", "row", "item", "error"]]);

  mine.writeModule(`${key}, columns: ["id", "n"], each({ n }) { log(n); return n; }`);
  expect(await run()).toMatchObject({ answer: { items: 1, skipped: 29 } });
  expect([mine.records("out"), mine.calls().length]).toEqual([n, 31]);
});

test("an output refuses a batch whose at has changed", async () => {
  const mine = project('split: "json", at: "a", each: (n) => n', { "a.json": '{"a":[1],"b":[2]}' });
  const run = () => mine.gridfan("run", "a.json", "--into", "rows", "--data-dir", "data");
  expect(await run()).toMatchObject({ answer: { items: 1 } });
  mine.writeModule('split: "json", at: "b", each: (n) => n');
  expect((await run()).error.message).toContain('at: ["a"], and this one has at: ["b"]');
});

test("the library's checkCuts finds the reader, and a module that imports it can still be bundled", async () => {
  const { checkCuts, defineScan } = await import("gridfan");
  const rows = [];
  const scan = defineScan({
    name: "rows",
    split: "parquet",
    map: (block) => rows.push(...block.records()) && 0,
    merge: () => 0,
  });
  await checkCuts(scan, countingParquet(1));
  expect(rows[0]).toEqual({ n: 0, text: "row 0" });
  const module = tempFile(
    "scan.ts",
    'import { checkCuts } from "gridfan"; export default { name: "mine", map: () => checkCuts.length, merge() {} };',
  );
  expect(await gridfanJson(["solve", module, tempFile("a", "x")])).toMatchObject({ answer: 2 });
});

test.each(["gridfan.cjs", "solve-thread.cjs", "library.js", "solver/index.cjs", "orchestrator/index.cjs"])(
  "%s holds neither hyparquet nor the decoders, which lie beside it",
  (bundle) => {
    const textOf = (...names) => readFileSync(join(ROOT, "dist", ...names), "utf8");
    for (const [name, sign] of [
      ["gridfan-hyparquet.mjs", "DELTA_BINARY_PACKED"],
      ["gridfan-decoders.mjs", "x-mac-cyrillic"],
    ]) {
      expect([textOf(bundle).includes(sign), textOf(bundle, "..", name).includes(sign)]).toEqual([false, true]);
    }
  },
);
