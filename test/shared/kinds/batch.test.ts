/** What a batch's code is given, and what becomes of what it returns and writes. */
import { Readable } from "node:stream";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { splitAt } from "../../../shared/contract/chunks.js";
import { sha256 } from "../../../shared/contract/digest.js";
import { checkCuts, defineBatch, InputError } from "../../../shared/library.js";
import { numbers, runHere } from "../../support/batches.js";

const wait = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const echo = (item) => item;
const utf16 = (text) => Buffer.from(`\ufeff${text}`, "utf16le");
const fileWith = (name, content) => `${JSON.stringify(name)} with SHA-256 ${sha256(content)}`;
const errorsOf = ({ failed }) => failed.map(({ error }) => [error.code, error.message]);

test.each([
  [{ each: undefined }, /"each" must be a function/],
  [{ atOnce: 0 }, /"atOnce" must be a whole number from 1 to 1000/],
  [{ atOnce: 1001 }, /"atOnce"/],
  [{ retries: 1.5 }, /"retries" must be a whole number from 0 to 10/],
  [{ output: "tsv" }, /"output" must be "jsonl", "text" or "csv"/],
  [{ output: "csv" }, /needs "fields"; list the columns/],
  [{ output: "csv", fields: ["a", "a"] }, /"fields" must be a list of different names/],
  [{ output: "csv", fields: [] }, /"fields" must be/],
  [{ fields: ["a"] }, /"fields" is for CSV; add output: "csv"/],
  [{ output: "text", escapeFormulas: false }, /"escapeFormulas" is for CSV/],
  [{ groupSize: 2 }, /"groupSize" is for "eachGroup"; write eachGroup/],
  [{ eachGroup: echo, groupSize: 2 }, /and not both; remove one/],
  [{ each: undefined, eachGroup: echo }, /needs "groupSize"/],
  [{ each: undefined, eachGroup: echo, groupSize: 0 }, /"groupSize" must be a whole number from 1/],
  [{ each: undefined, eachGroup: echo, groupSize: 2501, atOnce: 2 }, /at most 5,000; lower one/],
  [{ perSecond: 0 }, /"perSecond" must be a number above 0/],
  [{ perSecond: "20" }, /"perSecond"/],
  [{ lineNumbers: 1 }, /"lineNumbers" must be true or false/],
  [{ split: "rows" }, /a batch's "split"/],
])("%j is refused", (fields, message) => {
  expect(() => defineBatch({ name: "a", each: echo, ...fields })).toThrow(message);
});

test("a mistyped field gets a warning", async () => {
  const { warnings } = await runHere({ each: echo, atonce: 3 }, "a\n");
  expect(warnings).toEqual([expect.stringContaining('did you mean "atOnce"')]);
});

describe("wherever the input is cut, each item is called once, with its own id, and its record keeps its place", () => {
  const forms = (text) => ({
    a: text,
    "b.gz": gzipSync(text),
    c: "",
    d: gzipSync(text),
    e: utf16(text),
    f: `\ufeff${text}`,
  });
  const rows = [
    { n: "1", note: 'a\n"2,x"\nb' },
    { n: "é", note: "" },
    { n: "3", note: "4,y\n" },
  ];
  test.each([
    ["lines", {}, "one\r\n\r\n  \ntwö\nthree", ["one", "twö", "three"]],
    ["lines under a header", { skip: 1, header: true }, "title\nhead\na\nb\n", ["a", "b"]],
    ["lines that end in CR", {}, "a\rb\r\rc\r", ["a", "b", "c"]],
    ["JSON Lines", { split: "jsonl" }, '{"a":"é"}\n\n[1]\nnull\n', [{ a: "é" }, [1], null]],
    ["CSV", { split: "csv" }, 'n,note\n1,"a\n""2,x""\nb"\n\né,\n3,"4,y\n"\n', rows],
    ["a pattern", { split: /^#/ }, "\n\n#a\n b\n#c\n", ["#a\n b", "#c"]],
    ["paragraphs", { split: /^$/ }, "a\n\n\n\nb\n\n\n", ["a", "\nb"]],
  ])("%s", async (_name, settings, text, items) => {
    const batch = { ...settings, each: (item, { id }) => ({ item, id }) };
    const { records: whole } = await runHere(batch, forms(text));
    expect(whole.map(({ item }) => item)).toEqual(Array(5).fill(items).flat());
    expect(new Set(whole.map(({ id }) => id)).size).toBe(whole.length);
    const isSameWhenCut = async (cuts) => {
      const { records, counts } = await runHere(batch, forms(text), { cut: (range) => splitAt(range, cuts).reverse() });
      expect([records, counts.items]).toEqual([whole, whole.length]);
    };
    await isSameWhenCut(numbers(300).map(Number));
    await fc.assert(fc.asyncProperty(fc.array(fc.nat(250)), isSameWhenCut), { seed: 1, numRuns: 25 });
  });
});

test("a cut deep within a quoted field whose lines look like rows makes no item of them", async () => {
  const text = `n,note\n1,"${"0,x\n".repeat(1_000_000)}"\n2,y\n`;
  const cut = (range) => splitAt(range, [1_500_000, 2_000_000]);
  const { records } = await runHere({ split: "csv", each: ({ n }) => n }, text, { cut });
  expect([records.length, ...records.slice(0, 2)]).toEqual([2, "1", "2"]);
});

test("a cut far into a CSV file or a gzip file begins at a row that the survey has found", async () => {
  const text = `n,note\n${numbers(30_000)
    .map((n) => `${n},"${"0,x\n".repeat(20)}"\n`)
    .join("")}`;
  const cut = (range) => splitAt(range, [1_500_000, 2_400_001, 4_000_000, 5_100_000]);
  const { records } = await runHere({ split: "csv", each: ({ n }) => n }, { a: text, b: gzipSync(text) }, { cut });
  expect(records).toEqual([...numbers(30_000), ...numbers(30_000)]);
});

test.each([
  ["a bad quote", { split: "csv" }, `a,b\n${"1,2\n".repeat(50_000)}3,"4\n`, /"z", byte 200,004/],
  ["a missing column", { split: "csv", columns: ["a"] }, "x,y\n1,2\n", /"z"/],
  ["damaged gzip", {}, gzipSync(numbers(50_000).join("\n")).subarray(0, -9), /cut off or damaged/],
])("%s in the last file fails the job before any item starts", async (_name, settings, content, message) => {
  const called = [];
  const running = runHere({ ...settings, each: (item) => void called.push(item) }, { a: "a,b\n1,2\n", z: content });
  await expect(running).rejects.toThrow(message);
  expect(called).toEqual([]);
});

test("an id rests on the name, the options, and the item's file, place and content, and not on the code", async () => {
  const idIn = async (contents, fields, options) => {
    const batch = { options: { a: "1", b: "2" }, split: "csv", each: (_, { id }) => id, ...fields };
    return (await runHere(batch, contents, { options })).records.at(-1);
  };
  const id = await idIn({ f: "x,y\n1,2\n" });
  expect(await idIn({ f: "x,y\n1,2\n" }, { columns: ["y"], atOnce: 4, options: { b: "2", a: "1" } })).toBe(id);
  const others = await Promise.all([
    idIn({ f: "x,y\n1,2\n" }, { name: "other" }),
    idIn({ f: "x,y\n1,2\n" }, {}, { a: "3" }),
    idIn({ g: "x,y\n1,2\n" }),
    idIn({ f: "x,y\n\n1,2\n" }),
    idIn({ f: "x,y\n1,3\n" }),
  ]);
  expect(new Set([id, ...others]).size).toBe(6);
});

test("the context survives being spread", async () => {
  const each = (_, { options: __, ...rest }) => Object.entries(rest).map(([name, value]) => `${name} ${typeof value}`);
  expect((await runHere({ each }, "a")).records).toEqual([
    ["id string", "write function", "signal object", "file string", "byte number"],
  ]);
});

test("a whole file is an item even if it is empty, and only text() unpacks and decodes it", async () => {
  const files = { a: "", "b.gz": gzipSync(utf16("größe\n")), c: "plain" };
  const each = async (file) => {
    const streamed = Buffer.concat(await file.stream().toArray());
    return [file.name, file.size, sha256(await file.bytes()), sha256(streamed), await file.text(), "key" in file];
  };
  const right = (name, text) => [name, files[name].length, sha256(files[name]), sha256(files[name]), text, false];
  const { records } = await runHere({ split: "files", each }, files);
  expect(records).toEqual([right("a", ""), right("b.gz", "größe\n"), right("c", "plain")]);
});

test("atOnce items run together, and their records keep the input's order", async () => {
  let [running, most] = [0, 0];
  async function each(line) {
    most = Math.max(most, ++running);
    await wait(line % 3 === 0 ? 8 : 0);
    running--;
    return line;
  }
  expect([(await runHere({ atOnce: 4, each }, numbers(30).join("\n"))).records, most]).toEqual([numbers(30), 4]);
});

describe("records", () => {
  test("undefined is none, and a BigInt keeps its digits on its way in and out", async () => {
    const each = (value) => (value === 0 ? undefined : { value, unset: undefined, list: [2n ** 70n] });
    const { lines, counts } = await runHere({ split: "jsonl", each }, "0\n12345678901234567891\n");
    expect(lines).toEqual(['{"value":12345678901234567891,"list":[1180591620717411303424]}']);
    expect(counts).toEqual({ items: 2, records: 1, files: 0 });
  });

  const circle = {};
  circle.self = circle;
  test.each([
    ["jsonl", { at: new Date(0) }, /Date at \["at"\]/],
    ["jsonl", new Map(), /Map/],
    ["jsonl", [Number.NaN], /NaN/],
    ["jsonl", () => {}, /function/],
    ["jsonl", circle, /cannot be a record/],
    ["text", 5, /no string/],
    ["text", "a\nb", /line feed/],
  ])("in %s, %s fails its item with no retry", async (output, record, message) => {
    let calls = 0;
    const result = await runHere({ output, each: (line) => (line === "a" && ++calls ? record : line) }, "a\nb\n");
    expect([errorsOf(result), calls, result.records]).toEqual([
      [["InvalidOutput", expect.stringMatching(message)]],
      1,
      ["b"],
    ]);
  });
});

describe("failures", () => {
  test("an item that throws is tried twice more with a fresh value, and an InputError is not", async () => {
    const seen = [];
    function each(item) {
      seen.push(`${item.kind} ${item.isChanged}`);
      item.isChanged = true;
      if (item.kind === "bad") throw new InputError("no such thing");
      if (item.kind === "down" || seen.length === 1) throw new Error("failed", { cause: new Error("refused") });
      return item.kind;
    }
    const input = '{"kind":"flaky"}\n{"kind":"bad"}\n{oops\n{"kind":"down"}\n{"kind":"fine"}\n';
    const { records, failed } = await runHere({ split: "jsonl", each }, input);
    expect(seen).toEqual(["flaky", "flaky", "bad", "down", "down", "down", "fine"].map((kind) => `${kind} undefined`));
    expect(records).toEqual(["flaky", "fine"]);
    expect(failed).toMatchObject([
      {
        file: "input.txt",
        byte: 17,
        itemJson: '{"kind":"bad"}',
        error: { code: "InvalidInput", message: "no such thing" },
      },
      { byte: 32, itemJson: '"{oops"', error: { code: "InvalidInput" } },
      { byte: 38, error: { code: "PuzzleError", message: "test's each failed: failed (refused)" } },
    ]);
  });

  test("no item starts once 1,000 have failed", async () => {
    const { failed, counts } = await runHere({ retries: 0, each: () => Promise.reject(0) }, numbers(5000).join("\n"));
    expect([failed.length, counts.items]).toEqual([1000, 0]);
  });

  test("an item that is too large to list is listed without its value", async () => {
    const { failed } = await runHere({ retries: 0, each: () => Promise.reject(0) }, `${"x".repeat(70_000)}\nsmall\n`);
    expect(failed.map(({ itemJson }) => itemJson)).toEqual([undefined, '"small"']);
  });
});

describe("write", () => {
  test("it takes text, bytes and streams, and an item ends when its writes have", async () => {
    async function* slowly() {
      await wait(20);
      yield* ["a", Buffer.from("b")];
    }
    function each(_, { write }) {
      const reused = Buffer.from("first");
      write("<b>/é.txt", "größe");
      write("bytes", reused);
      reused.fill(0);
      write("stream", Readable.from(slowly()));
    }
    const { files, counts } = await runHere({ each }, "item");
    expect(files).toEqual([fileWith("<b>/é.txt", "größe"), fileWith("bytes", "first"), fileWith("stream", "ab")]);
    expect(counts).toEqual({ items: 1, records: 0, files: 3 });
  });

  test("an item's first file stands, with a warning if the second differs", async () => {
    const each = (line, { write }) => void [write(line, "first"), write(line, line === "same" ? "first" : "second")];
    const { files, warnings, counts } = await runHere({ each }, "other\nsame\n");
    expect([files, counts.files]).toEqual([[fileWith("other", "first"), fileWith("same", "first")], 2]);
    expect(warnings).toEqual([expect.stringMatching(/^"other" was written again/)]);
  });

  test("an item fails if another has written the name, even if it catches that", async () => {
    const result = await runHere({ each: (line, { write }) => write("one", line).catch(() => {}) }, "a\nb\n");
    expect([result.files, errorsOf(result)]).toEqual([
      [fileWith("one", "a")],
      [["InvalidOutput", 'another item has written the file "one"']],
    ]);
  });

  test.each([
    "",
    "/a",
    "a/",
    "a//b",
    "../a",
    "a/./b",
    "a/..",
    "a\\b",
    "a\nb",
    "a\u0000",
    "\u009b",
    "\ud800",
    "x".repeat(961),
    5,
  ])("the name %j is refused", async (name) => {
    const { files, failed } = await runHere({ each: (_, { write }) => void write(name, "x") }, "a");
    expect([files, failed[0].error.code]).toEqual([[], "InvalidOutput"]);
    expect(failed[0].error.message).not.toMatch(/\p{Cc}/u);
  });

  test("a stream that breaks leaves no file, and its item is tried again", async () => {
    let tries = 0;
    async function* body() {
      yield "half";
      if (++tries === 1) throw new Error("it broke");
      yield " and half";
    }
    const { files, warnings } = await runHere({ each: (_, { write }) => void write("a", body()) }, "a");
    expect([files, warnings]).toEqual([[fileWith("a", "half and half")], []]);
  });

  test("a write after its item has ended is refused", async () => {
    let late = (_name, _body) => {};
    const each = (_, { write }) => {
      late = write;
    };
    await runHere({ each }, "a");
    await expect(late("a", "x")).rejects.toThrow("after its item had ended");
  });
});

describe("checkCuts", () => {
  const input = numbers(20).join("\n");

  test("it passes a batch whose items stand alone", async () => {
    const each = (line, { id, write }) => write(line, id).then(() => line);
    await expect(checkCuts(defineBatch({ name: "a", each }), input)).resolves.toBeUndefined();
  });

  test.each([
    ["records", (count) => count, /the record/],
    ["files", (count, { write }) => write(`a${count % 20}`, String(count)), /the file/],
  ])("it finds %s that rest on a count outside each", async (_name, use, shown) => {
    let count = 0;
    const checking = checkCuts(defineBatch({ name: "a", each: (_, context) => use(count++, context) }), input);
    await expect(checking).rejects.toThrow("a's output depends on where its input is cut");
    await expect(checking).rejects.toThrow(shown);
  });

  test("it fails if an item does", async () => {
    const batch = defineBatch({ name: "a", each: () => Promise.reject(new InputError("no")) });
    await expect(checkCuts(batch, input)).rejects.toMatchObject({ code: "ItemsFailed" });
  });
});
