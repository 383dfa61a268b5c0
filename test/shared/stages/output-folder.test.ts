import { mkdirSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { withOutputDraft } from "../../../shared/stages/items/in-folder/draft.js";
import { folderOf, tempDir } from "../../support/files.js";

function save(dir, files, { jobId = "one", overwrite, records = "1\n" } = {}) {
  return withOutputDraft(dir, { jobId, overwrite, records: { extension: "jsonl" } }, async (draft) => {
    draft.appendRecords(Buffer.from(records));
    for (const [name, content] of Object.entries(files)) await draft.addFile(name, Buffer.from(content));
    draft.commit({ status: "succeeded", tally: { done: [], failed: [] }, hadIncompleteInput: false });
  });
}

function contentsOf(dir) {
  const paths = readdirSync(dir, { recursive: true }).filter((path) => statSync(join(dir, path)).isFile());
  return Object.fromEntries(paths.map((path) => [path, readFileSync(join(dir, path), "utf8")]));
}

const MARKER = ".gridfan-output.json";

test("the marker names the job and its files, and the same job may write again", async () => {
  const dir = join(tempDir(), "new/out");
  await save(dir, { "a/b": "1", gone: "2" });
  await save(dir, { a: "3", "<b>&.txt": "4" }, { records: "2\n" });
  const { [MARKER]: marker, ...rest } = contentsOf(dir);
  expect(rest).toEqual({ "records.jsonl": "2\n", "failed.jsonl": "", "files/a": "3", "files/<b>&.txt": "4" });
  expect(JSON.parse(marker)).toEqual({
    version: 2,
    jobId: "one",
    status: "succeeded",
    files: ["records.jsonl", "failed.jsonl", "files/<b>&.txt", "files/a"],
  });
});

test("another job's output is replaced only with overwrite, which spares all that is the user's", async () => {
  const dir = tempDir();
  await save(dir, { "d/old": "1" });
  await expect(save(dir, {}, { jobId: "two" })).rejects.toThrow('holds the output of another job, "one"');
  writeFileSync(join(dir, "files/d/mine"), "mine");
  writeFileSync(join(dir, "notes"), "notes");
  mkdirSync(join(dir, "files/empty"));
  await expect(save(dir, {})).rejects.toThrow("which is not gridfan's");
  await save(dir, { "d/new": "2" }, { jobId: "two", overwrite: true });
  expect(Object.keys(contentsOf(dir)).sort()).toEqual([
    MARKER,
    "failed.jsonl",
    "files/d/mine",
    "files/d/new",
    "notes",
    "records.jsonl",
  ]);
  expect(readdirSync(join(dir, "files"))).toContain("empty");
});

test.each([
  ["records.jsonl", {}],
  ["files", {}],
  [MARKER, {}],
  ["files/a", { a: "new" }],
  ["files/a", { "a/b": "new" }],
  ["files/a/b", { a: "new" }],
])("even overwrite does not replace a user's %s", async (path, files) => {
  const dir = folderOf({ [path]: "mine" });
  await expect(save(dir, files, { overwrite: true })).rejects.toThrow("gridfan did not write");
  expect(contentsOf(dir)).toEqual({ [path]: "mine" });
});

test.each([
  ["files", "", { kept: "new" }],
  ["files/link", "", { "link/kept": "new" }],
  ["files/link", "kept", { link: "new" }],
  ["records.jsonl", "kept", {}],
])("a link at %s is not followed", async (path, target, files) => {
  const [dir, outside] = [tempDir(), folderOf({ kept: "kept" })];
  if (path.includes("/")) mkdirSync(join(dir, "files"));
  symlinkSync(join(outside, target), join(dir, path));
  await expect(save(dir, files, { overwrite: true })).rejects.toThrow("gridfan did not write");
  expect(contentsOf(outside)).toEqual({ kept: "kept" });
});

test("an edited marker removes nothing outside the folder, by a name or through a link", async () => {
  const parent = folderOf({ kept: "kept" });
  const dir = join(parent, "out");
  mkdirSync(join(dir, "files"), { recursive: true });
  const mark = (files) => writeFileSync(join(dir, MARKER), JSON.stringify({ version: 1, jobId: "one", files }));
  mark(["files/../../kept"]);
  await expect(save(dir, {}, { overwrite: true })).rejects.toThrow("gridfan did not write");
  mark(["files/link/kept"]);
  symlinkSync(parent, join(dir, "files/link"));
  await save(dir, {}, { overwrite: true });
  expect(readFileSync(join(parent, "kept"), "utf8")).toBe("kept");
});

test.each([
  [{ "../../escaped": "x" }, /segment/],
  [{ "/absolute": "x" }, /slash/],
  [{ "a\u001b[2J": "x" }, /"a\\u001b\[2J".*control character/],
  [{ a: "x", "a/b": "y" }, /same path/],
  [{ "a/b": "x", a: "y" }, /same path/],
  [{ ["x".repeat(300)]: "x" }, /too long/],
])("%j is refused, and the earlier output stays whole", async (files, message) => {
  const parent = tempDir();
  await save(join(parent, "out"), { a: "earlier" });
  const before = contentsOf(parent);
  await expect(save(join(parent, "out"), files)).rejects.toMatchObject({
    code: "InvalidOutput",
    message: expect.stringMatching(message),
  });
  expect(contentsOf(parent)).toEqual(before);
});

test("a draft that is not committed leaves nothing, and keeps other writers out meanwhile", async () => {
  const parent = tempDir();
  const dir = join(parent, "out");
  await withOutputDraft(dir, { jobId: "one", records: { extension: "txt" } }, () =>
    expect(save(dir, {})).rejects.toThrow("is being written"),
  );
  expect(readdirSync(parent)).toEqual([]);
});
