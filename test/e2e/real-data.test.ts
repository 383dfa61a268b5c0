/** Data as it really lies, through `solve`, `run` and the client. `test/shared/reading` has the details. */
import { readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { compileModules } from "../../bundling/compile.js";
import { gridfan, gridfanJson } from "../support/command.js";
import { folderOf, ROOT, tempFile } from "../support/files.js";
import { startPipeline } from "../support/pipeline.js";

const scanFile = (fields) =>
  tempFile("scan.ts", `export default { name: "mine", merge: (a, b) => a.concat(b), ${fields} };`);
const NAMES = "map: (block) => block.lines().map((line) => block.file + ':' + line)";

/** Requires that `solve`, and `run` in each number of chunks, end alike, and returns how. */
async function agreed(args, chunkCounts = [3], options = {}) {
  const { code, answer, warnings } = await gridfanJson(["solve", ...args], options);
  for (const chunks of chunkCounts) {
    const ran = await gridfanJson(["run", ...args, "--chunks", chunks], options);
    expect([ran.code, ran.answer, ran.warnings]).toEqual([code, answer, warnings]);
  }
  return { code, answer, warnings };
}

test.each([
  ['"csv"', "id,note\n", (id) => `${id},"${"7,x\n".repeat(id % 5)}"\n`],
  ["/^\\d/", "", (id) => `${id} failed\n${"  at f\n".repeat(id % 5)}`],
])("with the split %s, 12,118 records are as many in any number of chunks", async (split, header, record) => {
  const file = tempFile("a", header + Array.from({ length: 12_118 }, (_, id) => record(id)).join(""));
  const scan = scanFile(
    `split: ${split}, map: (block) => [[...block.records()].length], finish: (all) => all.reduce((a, b) => a + b)`,
  );
  expect(await agreed([file, "--program", scan], [2, 7, 40])).toEqual({ code: 0, answer: 12_118 });
});

test("a Map and an object without a prototype come through solvers and the bucket", async () => {
  const scan =
    scanFile(`map: (block) => [new Map(block.lines().map((word) => [word, Object.create(null)])), new Float64Array(40000)],
    finish: (all) => all.flatMap((part) => part instanceof Map ? [...part].map(([word, bare]) => word + (word in bare)) : [])`);
  const { answer } = await agreed([tempFile("a", "x\nconstructor\n"), "--program", scan], [2, 14]);
  expect(answer).toEqual(["xfalse", "constructorfalse"]);
});

test("an output folder with a link and gridfan's own data folder gives each line once", async () => {
  const cwd = folderOf({
    "part-0": "1\n",
    "app.log": "2\n",
    _SUCCESS: "done",
    ".part-0.crc": "crc",
    ".git/HEAD": "ref",
  });
  symlinkSync("app.log", join(cwd, "current"));
  const args = [".", "--program", scanFile(`${NAMES}, headers: true`)];
  expect(await agreed(args, [3], { cwd })).toEqual({
    code: 0,
    answer: ["app.log:2", "part-0:1"],
    warnings: [expect.stringMatching(/^left out 4 /), expect.stringContaining('did you mean "header"')],
  });
  const withData = await gridfanJson(["run", ...args, "--data-dir", "jobs"], { cwd });
  expect([withData.answer.length, withData.warnings[0]]).toEqual([2, expect.stringMatching(/^left out 5 /)]);
});

const TREE = {
  "api/2026-03-01.log": "1",
  "api/2026-03-02.tmp": "2",
  "api/2026-04-01.log": "3",
  "web/a[1].log": "4",
  "web/a1.log": "5",
  "web/_SUCCESS": "",
};

test("several operands, a glob, --include and --exclude choose the same files in solve and run", async () => {
  const args = ["api/2026-03-*", "web", "--include", "*.log", "--exclude", "a1*", "--program", scanFile(NAMES)];
  expect(await agreed(args, [2], { cwd: folderOf(TREE) })).toEqual({
    code: 0,
    answer: ["api/2026-03-01.log:1", "web/a[1].log:4"],
  });
});

test.each(["solve", "run"])("in %s, a puzzle takes a glob that matches one file, and no more", async (command) => {
  const cwd = folderOf({ "a.txt": ">.", "b.txt": "^" });
  expect(await gridfanJson([command, "a*"], { cwd })).toMatchObject({ answer: { visited: 2 } });
  expect(await gridfanJson([command, "*.txt"], { cwd })).toMatchObject({
    code: 2,
    error: { message: expect.stringContaining("needs a scan") },
  });
});

test("in S3, a glob is listed from its fixed start, and a key that exists is no glob", async () => {
  const { endpoint, store, invoke, calls } = await startPipeline({ modules: compileModules([scanFile(NAMES)]) });
  for (const [name, content] of Object.entries(TREE)) await store.put(`logs/${name}`, content);
  const run = (key, ...more) =>
    gridfanJson(["run", `s3://gridfan/logs/${key}`, "--program=mine", "--endpoint", endpoint, ...more]);

  expect(await run("api/2026-03-*", "--exclude", "*.tmp")).toMatchObject({
    answer: ["2026-03-01.log:1"],
    input: { prefix: "logs/api/2026-03-", glob: "logs/api/2026-03-*", exclude: ["*.tmp"] },
  });
  const listed = calls
    .map(({ url }) => new URLSearchParams(url.split("?")[1]).get("prefix"))
    .filter((prefix) => prefix?.startsWith("logs"));
  expect(listed).toEqual(["logs/api/2026-03-"]);
  expect((await run("web/a[1].log")).answer).toEqual(["a[1].log:4"]);
  expect((await run("*/*1.log")).answer).toEqual(["api/2026-03-01.log:1", "api/2026-04-01.log:3", "web/a1.log:5"]);
  expect(await run("w*/")).toMatchObject({
    answer: ["a1.log:5", "a[1].log:4"],
    warnings: [expect.stringContaining("_SUCCESS")],
  });
  expect((await run("web")).error.message).toContain("give a prefix that ends in a slash");
  expect((await run("api/", "--exclude", "*.csv")).warnings).toEqual(['the exclude glob "*.csv" matches no file']);
  for (const nothing of [["*.csv"], ["web/a1.log", "--exclude", "*.log"]]) {
    expect(await run(...nothing)).toMatchObject({ code: 2, error: { code: "InputNotFound" } });
  }

  const request = { puzzle: "mine", include: ["*.log"], exclude: ["web"] };
  expect((await invoke({ ...request, prefix: "logs/" })).answer).toEqual([
    "api/2026-03-01.log:1",
    "api/2026-04-01.log:3",
  ]);
  expect((await invoke({ ...request, key: "logs/web/a1.log" })).error.message).toContain('under a "prefix"');
});

test("a scan of the pipeline's own bucket leaves out what gridfan has written there", async () => {
  const { endpoint, store, invoke } = await startPipeline({ modules: compileModules([scanFile(NAMES)]) });
  const cwd = folderOf({ "a.log": "1" });
  for (const args of [["."], ["a.log", "--label=x"]]) {
    expect(await gridfanJson(["run", ...args, "--program=mine", "--endpoint", endpoint], { cwd })).toMatchObject({
      code: 0,
    });
  }
  await store.put("data/files/mine.log", "2");
  expect((await invoke({ puzzle: "mine", prefix: "" })).answer).toEqual(["data/files/mine.log:2"]);
  expect((await invoke({ puzzle: "mine", prefix: "data/" })).answer).toEqual(["files/mine.log:2"]);
  expect((await invoke({ puzzle: "mine", prefix: "data/files/" })).answer).toHaveLength(2);
});

test("the client takes several paths, include, exclude and a label", async () => {
  const { connect } = await import(pathToFileURL(`${ROOT}/dist/client.js`).href);
  const client = await connect({ programs: [scanFile(NAMES)] });
  onTestFinished(client.close);
  const dir = folderOf(TREE);
  const settings = { puzzle: "mine", include: ["*1.log"], exclude: ["*-04-*"], label: "a" };
  const job = await client.start({ paths: [join(dir, "api"), join(dir, "w*")] }, settings);
  expect(await job.wait()).toMatchObject({ label: "a", answer: ["api/2026-03-01.log:1", "web/a1.log:5"] });
  await expect(client.start({ path: dir }, { puzzle: "mine", include: "*.log" })).rejects.toThrow("a list of");
  await expect(client.start({ path: "s3://logs/api/" }, { puzzle: "mine" })).rejects.toThrow("{ bucket, prefix }");
});

test("the sales example gives what the manual shows, and names a bad amount's row", async () => {
  const { stdout } = await gridfan([
    "run",
    "examples/sales/input",
    "--program",
    "examples/sales/scan.ts",
    "--chunks",
    9,
  ]);
  expect(stdout).toBe("Kenya:  1200\nJapan:  4000\nFrance: 2000\n");
  expect(readFileSync(join(ROOT, "docs/scans.md"), "utf8")).toContain(stdout);
  const bad = await gridfanJson(["solve", "-", "--program", "examples/sales/scan.ts"], {
    input: "country,cents\nA,1\nB,\n",
  });
  expect(bad).toMatchObject({
    code: 2,
    error: { message: 'in the record at "stdin.txt", byte 18: expected whole cents, found ""' },
  });
});
