/** With a key, an item is the same in any file. */
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { checkCuts } from "../../shared/kinds/check-cuts.js";
import { KeyList, KeyTable } from "../../shared/stages/items/memory/key-list.js";
import { numbers, runHere } from "../support/batches.js";
import { stackInMemory } from "../support/stack-in-memory.js";

const ORDERS = { split: "csv", key: (row) => row.order };
const csv = (...rows) => `order,note\n${rows.join("\n")}\n`;

test("a mended row is called alone, with its id, and its old failure is dropped", async () => {
  const { put, run, records, failures, ids, manifest } = stackInMemory(ORDERS);
  put({ a: csv("1,x", "2,bad", "3,x", "4,bad") });
  await run();
  put({ a: gzipSync(csv("0,new", "1,changed", "2,mended at length", "3,x")) });
  const { called, answer, warnings } = await run({ label: "later" });
  expect([called, answer.skipped, warnings, ids.get("2").length]).toEqual([["0", "2"], 2, undefined, 1]);
  expect([records().map(({ order }) => order), failures()]).toEqual([["1", "3", "0", "2"], []]);
  expect(manifest()).toMatchObject({ complete: true, filesUndone: 0 });
});

test("a key that is done in one file settles its item in another", async () => {
  const { put, run, failures, manifest } = stackInMemory(ORDERS);
  put({ a: csv("1,x", "2,bad", "3,bad"), b: csv("1,again", "2,mended") });
  await run({ key: "in/a" });
  expect((await run({ key: "in/b" })).called).toEqual(["2"]);
  expect([failures().map(({ item }) => item.order), manifest().filesUndone]).toEqual([["3"], 1]);
  expect((await run()).called).toEqual(["3"]);
});

test("keys are compared as text, and a number of any size keeps its digits", async () => {
  const { put, run } = stackInMemory({ split: "jsonl", key: ({ n }) => n, each() {} });
  put({ a: '{"n":0}\n{"n":1}\n{"n":12345678901234567890}\n' });
  await run();
  put({ b: '{"n":"1"}\n{"n":"12345678901234567890"}\n{"n":"12345678901234567891"}\n{"n":"01"}\n{"n":"0"}\n' });
  expect((await run()).called).toEqual(["01", "12345678901234567891"]);
});

test("whole files have keys too", async () => {
  const { put, run, edit } = stackInMemory({ split: "files", key: ({ name }) => name.split(".")[0], each() {} });
  put({ "a.png": "1" });
  await run();
  put({ "a.jpg": "2", "b.jpg": "3" });
  expect((await run()).called).toEqual(["b.jpg"]);
  edit({ key: ({ name }) => name });
  expect((await run()).error.code).toBe("InvalidRequest");
});

test.each([
  ["a blank key", { b: csv("2,x", " ,x") }, {}, "InvalidInput", /"b", byte 15: the item has no key.*blank/],
  [
    "a key that is shared",
    { b: csv("2,x"), c: csv("3,x", "2,y") },
    {},
    "InvalidInput",
    /"b", byte 11 and at "c", byte 15 have the same key, "2"/,
  ],
  ["a key that a failed item has", { b: csv("9,x") }, {}, "InvalidInput", /"a", byte 15 and at "b", byte 11 have/],
  [
    "a key that throws",
    { b: csv("2,x") },
    { key: ({ order }) => (order === "2" ? order.x.y : order) },
    "PuzzleError",
    /"b", byte 11: mine's key failed/,
  ],
  [
    "another key",
    {},
    { key: ({ order }) => `#${order}` },
    "InvalidRequest",
    /gives "#1" for the item.*has the key "1".*restore the key/,
  ],
  ["a key from another column", {}, { key: ({ note }) => note }, "InvalidRequest", /gives "x"/],
  ["no key", {}, { key: undefined }, "InvalidRequest", /with a key, and this one has no key/],
])(
  "%s refuses the job before any call, and leaves the output as it was",
  async (_name, files, fields, code, message) => {
    const { put, run, edit, snapshot } = stackInMemory(ORDERS);
    put({ a: csv("1,x", "9,bad") });
    await run();
    const before = snapshot();
    put(files);
    edit(fields);
    expect(await run()).toMatchObject({ called: [], error: { code, message: expect.stringMatching(message) } });
    expect(snapshot()).toEqual(before);
  },
);

test.each([undefined, null, Number.NaN, {}, true, Promise.resolve("a")])("%o is no key", async (key) => {
  await expect(runHere({ key: () => key, each() {} }, "a\n")).rejects.toThrow(
    '"input.txt", byte 0: the item has no key',
  );
});

test("a line that is not JSON has no key, and a first job that is refused leaves nothing", async () => {
  const { put, run, snapshot } = stackInMemory({ split: "jsonl", key: ({ n }) => n });
  put({ a: '{"n":1}\n{oops\n' });
  expect([(await run()).error.message, snapshot()]).toEqual([expect.stringContaining('"a", byte 8'), []]);
});

test("the columns may change, in their spelling too", async () => {
  const { put, run, edit } = stackInMemory({ split: "csv", columns: ["ORDER"], key: (row) => row.ORDER });
  put({ a: csv("1,x") });
  await run();
  put({ b: csv("1,x", "2,y") });
  edit({ columns: ["order", "note"], key: (row) => row.order });
  expect((await run()).called).toEqual(["2"]);
});

test("an id rests on the key, the options and the label, and on no place", async () => {
  const idsIn = async (files, options) =>
    (await runHere({ key: (line) => line[0], options: { to: "x" }, each: (_line, { id }) => id }, files, { options }))
      .records;
  const [a, b] = await idsIn({ one: "a\nb\n" });
  expect([await idsIn({ other: "b more\na\n" }), a === b]).toEqual([[b, a], false]);
  expect(await idsIn({ one: "a\n" }, { to: "y" })).not.toEqual([a]);
});

test("keys are found wherever the input is cut", async () => {
  const batch = { name: "mine", ...ORDERS, each: (_row, { id }) => id };
  const rows = numbers(30).map((order) => `${order},"a\n7,b"`);
  await checkCuts(batch, csv(...rows));
  await expect(checkCuts(batch, csv(...rows, "7,c"))).rejects.toThrow('the same key, "7"');
});

test("over any series of exports, each key is called until it is done and never after, and few files of keys are read", async () => {
  const row = fc.record({ key: fc.nat(40), isBad: fc.boolean() });
  const day = fc.record({
    file: fc.constantFrom("a", "b", "c"),
    rows: fc.uniqueArray(row, { selector: ({ key }) => key }),
    limit: fc.option(fc.integer({ min: 1, max: 5 }), { nil: undefined }),
  });
  const property = fc.asyncProperty(fc.array(day, { minLength: 12, maxLength: 12 }), async (days) => {
    const { put, run, records, requests } = stackInMemory({ key: (line) => line.split(" ")[0] });
    const done = new Set();
    for (const [label, { file, rows, limit }] of days.entries()) {
      put({ [file]: rows.map(({ key, isBad }) => `${key} ${isBad ? "bad" : "good"}\n`).join("") });
      const toCall = rows.filter(({ key }) => !done.has(key)).slice(0, limit);
      requests.length = 0;
      const { called } = await run({ key: `in/${file}`, limit, label: String(label) });
      expect(called.map((line) => Number.parseInt(line, 10)).sort()).toEqual(toCall.map(({ key }) => key).sort());
      expect(requests.filter(({ verb, key }) => verb === "get" && key.includes("/.keys/")).length).toBeLessThan(8);
      for (const { key, isBad } of toCall) if (!isBad) done.add(key);
    }
    expect(records()).toHaveLength(done.size);
  });
  await fc.assert(property, { seed: 1, numRuns: 12 });
});

test("a lost file of keys is an error, and not a reason to call items again", async () => {
  const { put, run, remove } = stackInMemory(ORDERS);
  put({ a: csv("1,x") });
  await run();
  remove("outputs/out/.log/.keys/");
  put({ b: csv("1,x") });
  expect(await run()).toMatchObject({ called: [], error: { code: "UnreadableRecord" } });
});

test("a list of keys keeps positions beyond 32 bits through its stored form, and tells any two keys apart", () => {
  const list = new KeyList();
  for (const [index, key] of ["\ud800", "\ud801", ...numbers(5000)].entries()) list.add(key, index * 2 ** 31 + 1);
  const shifted = new KeyList();
  shifted.addFrom(KeyList.fromBytes(list.bytes(4000)), { shift: 2 ** 32 - 1 });
  const table = new KeyTable(list);
  expect([table.size, table.find(shifted, 7), shifted.positionAt(7)]).toEqual([5002, 4007, 4009 * 2 ** 31]);
});

test("files may overlap in keys that are done, but one file may not have a key twice", async () => {
  const { put, run } = stackInMemory(ORDERS);
  put({ a: csv("1,x") });
  await run();
  put({ b: csv("1,x", "2,x"), c: csv("3,x", "1,x") });
  expect(await run()).toMatchObject({ called: ["2", "3"], answer: { skipped: 3 } });
  put({ d: csv("1,x", "1,y") });
  expect((await run()).error.message).toContain('the same key, "1"; remove one');
});

test("a key that takes in a new column is another key, and with no header the columns go by their places", async () => {
  const { put, run, edit } = stackInMemory({ ...ORDERS, columns: ["order"] });
  put({ a: csv("1,x") });
  await run();
  edit({ columns: ["order", "note"], key: ({ order, note }) => order + note });
  expect((await run()).error.message).toContain('gives "1<note>"');

  put({ a: "1,x\n2,y\n" });
  edit({ header: false, key: ({ order }) => order });
  await run({ into: "plain" });
  edit({ columns: ["note", "order"] });
  expect((await run({ into: "plain" })).error.code).toBe("InvalidRequest");
  edit({ columns: ["number", "note"], key: ({ number }) => number });
  expect((await run({ into: "plain" })).answer).toMatchObject({ items: 0, skipped: 2 });
});

test("after an edit, the keys of a known file's undone items are found again before any call", async () => {
  const { put, run, edit, keysUnder } = stackInMemory(ORDERS);
  put({ a: csv("1,x", "2,x", "3,x") });
  await run({ limit: 1 });
  const keyFiles = keysUnder("outputs/out/.log/.keys/");
  await run({ limit: 1, label: "next" });
  expect(keysUnder("outputs/out/.log/.keys/")).toEqual(keyFiles);
  edit({ key: ({ order }) => (order === "3" ? undefined : order) });
  expect(await run()).toMatchObject({ called: [], error: { message: expect.stringContaining('"a", byte 19') } });
  edit({ key: ({ order }) => (order === "3" ? "three" : order) });
  await run();
  put({ b: csv("3,again") });
  expect((await run()).called).toEqual([]);
});

test("a whole file keeps its key when other files change what its name counts from", async () => {
  const { put, run, edit, ids } = stackInMemory({ split: "files", key: ({ name }) => name });
  put({ "monday/bad": "1" });
  await run({ glob: "in/*/*" });
  put({ "tuesday/other": "2" });
  edit({ each() {} });
  await run({ glob: "in/*/*" });
  expect(ids.get("monday/bad")).toEqual(ids.get("bad"));
});

test("new rows among done ones take few solvers and make few parts", async () => {
  const { put, run, keysUnder } = stackInMemory({ key: (line) => line });
  put({
    a: numbers(6000)
      .filter((line) => line % 2)
      .join("\n"),
  });
  await run();
  put({ a: numbers(6000).join("\n") });
  const { answer, stats } = await run();
  expect([answer.items, answer.skipped, stats.invocations, keysUnder("outputs/out/records/").length]).toEqual([
    3000, 3000, 4, 6,
  ]);
});

test("a key that differs only for a later kind of item is noticed, in any job's file", async () => {
  const { put, run, edit } = stackInMemory({ key: (line) => line });
  put({ a: numbers(20).join("\n") });
  await run();
  put({ b: "Upper\n" });
  await run();
  for (const key of [(line) => line.toLowerCase(), (line) => line.slice(0, 1)]) {
    edit({ key });
    expect((await run()).error.code).toBe("InvalidRequest");
  }
});

test("keys in a file of many blocks are skipped at their own places", async () => {
  const { put, run } = stackInMemory({ key: (line) => line.trim(), each() {} });
  const linesOf = (list) => list.map((line) => line.padEnd(1000)).join("\n");
  put({ a: linesOf(numbers(6000).filter((line) => line % 1000 !== 999)) });
  await run();
  put({ b: linesOf(numbers(6000)) });
  expect((await run()).called.map(Number)).toEqual([1999, 2999, 3999, 4999, 5999, 999]);
});
