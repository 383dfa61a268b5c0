/** Choosing files on this machine, and files that change while they are read. */

import { appendFileSync, renameSync, rmSync, symlinkSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { withLocalFiles } from "../../../shared/reading/sources/local-files.js";
import { folderOf } from "../../support/files.js";

const emptyFiles = (...names) => folderOf(Object.fromEntries(names.map((name) => [name, ""])));
const list = (dir, operands, choice = {}) =>
  withLocalFiles(
    operands.map((operand) => `${dir}/${operand}`),
    choice,
    async ({ files, warnings }) => ({ names: files.map(({ name }) => name).join(" "), warnings }),
  );

test.each([
  [["."], {}, ".env a.log b(1).log c[1].log sub/d.log sub/deep/e.gz tmp/f.log"],
  [["*.log"], {}, "a.log b(1).log c[1].log"],
  [["*"], { exclude: ["*.log"] }, ".env sub/deep/e.gz"],
  [["**/*.{gz,log}"], { exclude: ["tmp", "?[[(]*"] }, "a.log sub/d.log sub/deep/e.gz"],
  [["**/*.gz"], {}, "e.gz"],
  [["**.log"], {}, "a.log b(1).log c[1].log sub/d.log tmp/f.log"],
  [["s**.{gz,log}"], {}, "d.log deep/e.gz"],
  [["."], { include: ["sub/**.gz", "**env"] }, ".env sub/deep/e.gz"],
  [["[!a]*.log"], {}, "b(1).log c[1].log"],
  [["b(1)*"], {}, "b(1).log"],
  [["c[1].log"], {}, "c[1].log"],
  [["s*/"], {}, "d.log deep/e.gz"],
  [["tmp", "sub/deep", "sub", "sub/d.log"], {}, "sub/d.log sub/deep/e.gz tmp/f.log"],
  [["sub/deep/e.gz", "sub/d.log"], {}, "d.log deep/e.gz"],
  [["."], { include: ["d.log", "*.gz"] }, "sub/d.log sub/deep/e.gz"],
  [["."], { include: ["sub/*.log"] }, "sub/d.log"],
  [["."], { include: ["sub/"], exclude: ["**/deep/**"] }, "sub/d.log"],
  [["a.log", "tmp/f.log"], { exclude: ["a.*"] }, "f.log"],
])("%j with %j stands for %s", async (operands, choice, names) => {
  const dir = emptyFiles(".env", "a.log", "b(1).log", "c[1].log", "sub/d.log", "sub/deep/e.gz", "tmp/f.log");
  expect(await list(dir, operands, choice)).toEqual({ names, warnings: [] });
});

test.each([
  [["a.log", "*.csv"], {}, /\*\.csv": there is no such file, and nothing matches it as a glob/],
  [["**/*.csv"], {}, /nothing matches it as a glob/],
  [["a.log", "b.log"], {}, /b\.log": there is no such file/],
  [["."], { include: ["*.csv"] }, /no files in the folder.*once include and exclude are applied/],
  [["out"], {}, /no files in the folder.*left out 1 file.*"_SUCCESS"/],
])("%j with %j is an error", async (operands, choice, words) => {
  await expect(list(emptyFiles("a.log", "out/_SUCCESS"), operands, choice)).rejects.toMatchObject({
    code: "InputNotFound",
    message: expect.stringMatching(words),
  });
});

test("an include or an exclude that matches no file gets a warning", async () => {
  const choice = { include: ["*.log", "a.*", "*.gz,*.zip"], exclude: ["logs/tmp/"] };
  expect(await list(emptyFiles("logs/a.log", "logs/tmp/b.log"), ["logs"], choice)).toEqual({
    names: "a.log tmp/b.log",
    warnings: [
      'the include glob "*.gz,*.zip" matches no file',
      `the exclude glob "logs/tmp/" matches no file; a path in it counts from within the input's folder`,
    ],
  });
});

const CLUTTER = [
  ".git/HEAD",
  ".DS_Store",
  "._a",
  "x/Thumbs.db",
  ".a.crc",
  "_SUCCESS",
  "_started_1",
  "_committed_1",
  "x_$folder$",
];

test("what tools leave beside data is left out with one warning, unless it is asked for by name", async () => {
  const dir = emptyFiles("a", ".notes", "jobs/gridfan-data.json", "jobs/gridfan-buckets/b", ...CLUTTER);
  expect(await list(dir, ["."])).toEqual({
    names: ".notes a",
    warnings: [expect.stringMatching(/^left out 10 files or folders .*: "\.DS_Store", "\._a", "\.a\.crc" and others$/)],
  });
  expect((await list(dir, ["**/*"], { include: ["*"] })).names).toBe(".notes a");
  expect((await list(dir, ["."], { include: ["a", "_SUCCESS", ".git/"] })).names).toBe(".git/HEAD _SUCCESS a");
  expect(await list(dir, ["a", "_SUCCESS", ".git"])).toEqual({ names: ".git/HEAD _SUCCESS a", warnings: [] });
});

test("a link to what is read anyway is left out, and any other is followed", async () => {
  const [dir, outside] = [emptyFiles("log.1", "v2/b"), emptyFiles("far")];
  const links = {
    current: "log.1",
    latest: "v2",
    near: join(outside, "far"),
    nearer: join(outside, "far"),
    broken: "nowhere",
  };
  for (const [name, target] of Object.entries(links)) symlinkSync(target, join(dir, name));
  expect(await list(dir, ["."], { exclude: ["broken"] })).toEqual({
    names: "log.1 near v2/b",
    warnings: [expect.stringMatching(/^left out 3 .*"current"/)],
  });
  expect((await list(dir, ["current", "log.1"])).names).toBe("log.1");
  expect(await list(dir, ["."], { include: ["current"] })).toEqual({ names: "current", warnings: [] });
});

const OLD = "old line\n".repeat(100);
const LONGER = "another line\n".repeat(200);

function readAfter(change) {
  const path = join(folderOf({ "app.log": OLD }), "app.log");
  utimesSync(path, 1, 1);
  return withLocalFiles([path], {}, async ({ files: [file] }) => {
    change(path);
    return String(await file.readAll());
  });
}

test("a log that grows is read as far as it was listed", async () => {
  expect(await readAfter((path) => appendFileSync(path, LONGER))).toBe(OLD);
});

test.each([
  [
    "is rotated, and a longer file takes its name",
    (path) => [renameSync(path, `${path}.1`), writeFileSync(path, LONGER)],
  ],
  ["is emptied in place and grows longer", (path) => writeFileSync(path, LONGER)],
  ["is rewritten to the same size", (path) => writeFileSync(path, OLD.toUpperCase())],
  ["shrinks", (path) => writeFileSync(path, "old")],
  ["is deleted", (path) => rmSync(path)],
])("a log that %s fails the job, by name", async (_name, change) => {
  await expect(readAfter(change)).rejects.toMatchObject({
    code: "InputChanged",
    message: expect.stringContaining('"app.log"'),
  });
});

test.runIf(process.platform === "linux")(
  "a file whose size is 0 though it has content is not read as empty",
  async () => {
    await expect(list("/proc", ["version"])).rejects.toThrow(/"\/proc\/version": it has content though its size is 0/);
  },
);

test("on Windows, a backslash in a glob parts folders, unless the glob escapes a bracket", async () => {
  const dir = folderOf({ "logs/2026/a.log": "", "logs/2026/b.txt": "", "logs/tmp/c.log": "", "logs/d[1].log": "" });
  const namesFor = (glob, choice = {}) =>
    withLocalFiles([glob], choice, async ({ files }) => files.map(({ name }) => name));
  await expect(namesFor(`${dir}\\logs\\2026\\*.log`)).rejects.toMatchObject({ code: "InputNotFound" });
  const platform = vi.spyOn(process, "platform", "get").mockReturnValue("win32");
  onTestFinished(() => platform.mockRestore());
  expect(await namesFor(`${dir}\\logs\\2026\\*.log`)).toEqual(["a.log"]);
  expect(await namesFor(`${dir}/logs`, { include: ["*\\*.log"], exclude: ["tmp\\"] })).toEqual(["2026/a.log"]);
  expect(await namesFor(`${dir}/logs/d\\[1\\].*`)).toEqual(["d[1].log"]);
});

const BOOKKEEPING = ["_started", "_temporary/0/p", "manifest-files.json", "q.csv.metadata"];

test.each([
  [["."], {}, "manifest.json photo.metadata"],
  [["."], { include: ["manifest*"] }, "manifest-files.json manifest.json"],
  [["*.metadata"], {}, "photo.metadata q.csv.metadata"],
  [["."], { include: ["*", "_temporary/"] }, "_temporary/0/p manifest.json photo.metadata"],
])("among the bookkeeping of other tools, %j with %j gives %s", async (operands, choice, names) => {
  const dir = emptyFiles(...BOOKKEEPING, "manifest.json", "photo.metadata");
  expect((await list(dir, operands, choice)).names).toBe(names);
});

test.each([
  [["."], {}, "a Delta table"],
  [["d"], { exclude: ["_delta_log/"] }, "a Delta table"],
  [["d/_delta_log", "d/a.parquet"], {}, "a Delta table"],
  [["d"], { include: ["*.parquet"] }, "a Delta table"],
  [["d"], { include: ["*.parquet"], exclude: ["_delta_log/"] }, "files are chosen from a Delta table"],
  [["d/*.parquet"], {}, "files are chosen from a Delta table"],
  [["d/_delta_log"], {}, undefined],
  [["."], { exclude: ["d/"] }, "a Hudi table"],
  [["."], { exclude: ["d/", "h/"] }, "an Iceberg table"],
  [["i"], { exclude: ["metadata/"] }, "an Iceberg table"],
  [["plain"], {}, undefined],
])("%j with %j gives the table or the warning %s", async (operands, choice, sort) => {
  const dir = emptyFiles(
    ...["d/_delta_log/10.checkpoint.parquet", "d/a.parquet", "h/.hoodie/hoodie.properties", "h/a.parquet"],
    ...["i/data/a.parquet", "i/metadata/v1.metadata.json", "plain/a.parquet", "plain/metadata/a.metadata.json"],
  );
  const paths = operands.map((operand) => `${dir}/${operand}`);
  expect(
    await withLocalFiles(paths, choice, async ({ table, warnings }) => (table ?? warnings[0])?.split(",")[0]),
  ).toBe(sort);
});
