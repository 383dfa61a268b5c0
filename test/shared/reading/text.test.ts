/** Line ends, encodings, files that are not text, and the settings for them. */
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { collecting, scanInChunks } from "../../support/scans.js";

const linesOf = async (settings, a, cuts = 5) => (await scanInChunks(collecting(settings), { a }, { cuts })).answer;
const LOG = Array.from({ length: 972 }, (_, index) => `${(index * 7919) % 1009} INFO request ${index}\n`).join("");

test("a file with CR line ends, in a folder with a header, has all its rows", async () => {
  const files = { cr: `h\r${LOG.replaceAll("\n", "\r")}`, gz: gzipSync("h\r1\r2"), lf: "h\n3\n" };
  const { answer } = await scanInChunks(collecting({ header: true }), files, { cuts: 7 });
  expect(answer).toEqual([...LOG.trim().split("\n"), "1", "2", "3"]);
});

test("only the first 64 KiB decide whether CR ends lines", async () => {
  const withLfAt = (index) => `a\r${"x".repeat(index - 2)}\nb\rc\r\nd`;
  const short = (lines) => lines.map((line) => line.replace(/x+/, "x"));
  expect(short(await linesOf({}, withLfAt(65_535)))).toEqual(["a\rx", "b\rc", "d"]);
  expect(short(await linesOf({}, withLfAt(65_536)))).toEqual(["a", "x", "b", "c", "d"]);
});

test.each([
  ["a.orc", Buffer.from(`ORC\n\x06\0\x01${LOG}`), "an ORC file"],
  ["a.avro", Buffer.from(`Obj\x01${LOG}`), "an Avro file"],
  ["brotli", brotliCompressSync(LOG), "not text"],
  [
    "short.br",
    brotliCompressSync("a line of text that is too short to be compressed at all\n".slice(0, 30)),
    "compressed",
  ],
  ["zlib", deflateSync(LOG), "packed with deflate"],
  ["zlib at its best", deflateSync(LOG, { level: 9 }), "packed with deflate"],
  ["raw deflate", deflateRawSync(LOG), "not text"],
  ["within gzip", gzipSync(brotliCompressSync(LOG)), "not text"],
])("%s fails a scan of lines or records, with the remedy", async (name, bytes, what) => {
  for (const settings of [{}, { split: "csv" }, { encoding: "latin1" }]) {
    await expect(scanInChunks(collecting(settings), { [name]: bytes }, { cuts: 3 })).rejects.toThrow(
      new RegExp(`^"${name}", byte 0: it is ${what}.*--exclude.*"binary"`),
    );
  }
});

test.each([
  ["ORC in a name", "ORCID,name"],
  ["colours", "\x1b[31m\xe9\x1b[0m"],
  ["Hive's delimiters", "a\x01b\x01c"],
  ["the two bytes that zlib begins with", "x\x01y\x01z"],
])("a line with %s is text", async (_name, line) => {
  expect(await linesOf({ encoding: "latin1" }, Buffer.from(line, "latin1"))).toEqual([line]);
});

test("binary gives each file's exact bytes, in memory of their own", async () => {
  const files = { a: Buffer.from("\xff\xfea\0", "latin1"), b: gzipSync("x"), c: "PAR1\x15\0PAR1", d: "\ufeffx", e: "" };
  const map = ({ bytes }) => [Buffer.from(bytes.buffer).toString("hex")];
  expect(await scanInChunks(collecting({ split: "files", encoding: "binary", map }), files, { cuts: 4 })).toMatchObject(
    {
      answer: Object.values(files).map((content) => Buffer.from(content).toString("hex")),
      warnings: [],
    },
  );
});

test.each([
  ["iso-2022-jp", "\x1b$BF|\x1b(B\n\x1b$BK\\\x1b(B\n", ["日", "本"]],
  ["utf-16be", "\x65\xe5\0\n\x67\x2c", ["日", "本"]],
  ["gbk", "\xc8\xd5\n\xb1\xbe", ["日", "本"]],
  ["latin1", "\xef\xbb\xbf\xc3\xa9\n", ["é"]],
])("text in %s is decoded, unless a mark says otherwise", async (encoding, bytes, lines) => {
  expect(await linesOf({ encoding }, Buffer.from(bytes, "latin1"), 99)).toEqual(lines);
});

test.each([
  [{ encoding: "latin1" }, "café au lait\n", "looks like UTF-8"],
  [{ encoding: "utf-16le" }, "ab\ncd\n", "looks like UTF-8"],
  [{ split: "files" }, Buffer.from(new Uint16Array([100, 200, 300]).buffer), 'read as UTF-16.*"binary"'],
  [{ split: "csv" }, "Stock list,\nitem,n\n", "if it is a title, set skip"],
  [{ headers: true }, "x", 'field "headers"; did you mean "header"'],
  [{ finsh() {} }, "x", 'did you mean "finish"'],
  [{ columns: ["a"] }, "x", 'no effect without split: "csv"'],
])("%j on %j is a warning", async (settings, a, words) => {
  expect((await scanInChunks(collecting(settings), { a })).warnings).toEqual([expect.stringMatching(words)]);
});

test.each([
  [{ split: "tsv" }, '"split" must be "lines", "files", "csv", "jsonl", "json", "parquet" or a RegExp'],
  [{ skip: -1 }, '"skip" must be a whole number'],
  [{ encoding: "ansi" }, "a label that TextDecoder knows"],
  [{ encoding: "binary" }, 'unless "split" is "files"'],
  [{ split: "csv", columns: ["a", "a"] }, "different names"],
  [{ split: "csv", delimiter: "||" }, "one ASCII character"],
  [{ split: "csv", quote: "'" }, '"quote" must be true or false'],
  [{ split: "csv", header: false }, 'needs "columns"'],
])("%j is refused", (settings, words) => {
  expect(() => collecting(settings)).toThrow(words);
});
