/** Batches on the command line. */
import { existsSync, mkdirSync, readdirSync, readFileSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DeleteObjectCommand } from "@aws-sdk/client-s3";
import { expect, test } from "vitest";
import { compileModules } from "../../bundling/compile.js";
import { linesIn, numbers, project } from "../support/batches.js";
import { GRIDFAN, gridfan, gridfanJson, start } from "../support/command.js";
import { ROOT, tempDir, tempFile, until } from "../support/files.js";
import { startPipeline } from "../support/pipeline.js";

const LIST = { "list.txt": `${numbers(30).join("\n")}\n` };
const TENS_FAIL = `each(line) { log(line); if (line % 10 === 0 && isBroken()) throw new InputError("<b>no</b>\\u001b"); return line; }`;

test("solve and run give the same records, files and ids, each in a folder of its own", async () => {
  const each = `async each(file, { id, write }) { await write("copy/" + file.name, file.stream()); return [file.name, id]; }`;
  const { gridfan, path, records } = project(`split: "files", ${each}`);
  mkdirSync(path("in"));
  for (const name of ["a", "b <&> é+%"]) writeFileSync(path("in", name), name);
  const answer = { items: 2, records: 2, files: 2 };
  expect(await gridfan("solve", "in")).toMatchObject({ code: 0, answer, out: "mine-output" });
  expect(await gridfan("run", "in")).toMatchObject({
    code: 0,
    answer,
    out: "mine-output-2",
    output: { bucket: "gridfan" },
  });
  expect(await gridfan("solve", "in")).toMatchObject({ out: "mine-output" });
  expect(records("mine-output-2")).toEqual(records());
  expect(readFileSync(path("mine-output-2/files/copy/b <&> é+%"), "utf8")).toBe("b <&> é+%");
});

test("failed items are listed, and running again calls only those, although the input folder now holds the output", async () => {
  const { gridfan: json, cwd, module, calls, mend, records, failures } = project(TENS_FAIL, LIST);
  const args = ["run", ".", "--exclude", "*.ts", "--program", module];
  const first = await gridfan(args, { cwd });
  expect([first.code, first.stdout]).toEqual([1, ""]);
  expect(first.stderr).toMatch(
    /keeps its bucket in \.gridfan.*3 of 30 items failed.*new job.*27 items done, 3 failed/s,
  );
  expect(first.stderr).not.toContain("\u001b");
  expect(failures()).toEqual(
    [0, 20, 50].map((byte, index) => ({
      id: expect.stringMatching(/^[0-9a-f]{32}$/),
      file: "list.txt",
      byte,
      item: String(10 * index),
      error: { code: "InvalidInput", message: "<b>no</b>\u001b" },
    })),
  );
  expect(records()).toEqual(numbers(30).filter((line) => line % 10 > 0));
  expect((await gridfan(["status"], { cwd })).stdout).toContain("failed, 27 items done, 3 failed");

  mend();
  expect(await json("run", ".", "--exclude", "*.ts", "--chunks", 7)).toMatchObject({ code: 0, out: "mine-output" });
  expect([calls().slice(30).sort(), records(), failures()]).toEqual([["0", "10", "20"], numbers(30), []]);
});

test("solve says that it would call every item again, and keeps a complete output that it cannot better", async () => {
  const { gridfan, records } = project(
    `retries: 0, each(line) { if (process.env.DOWN) throw new Error("down"); return line; }`,
    LIST,
  );
  const failed = await gridfan("solve", "list.txt", "--env", "DOWN=1");
  expect(failed).toMatchObject({
    code: 1,
    error: { code: "ItemsFailed", message: expect.stringContaining("every item again") },
  });
  expect(failed.error.stack).toMatch(/batch\.ts:\d+/);
  await gridfan("solve", "list.txt");
  expect(await gridfan("solve", "list.txt", "--env", "DOWN=1")).toMatchObject({
    code: 1,
    warnings: [expect.stringContaining("keeps")],
  });
  expect(records()).toEqual(numbers(30));
});

test.each(["solve", "run"])("%s refuses a folder that is not this job's before any item is called", async (command) => {
  const { gridfan, path, calls, records, writeModule } = project("each: (line) => (log(line), line)", LIST);
  const refusal = (text) => ({ code: 2, error: { code: "InvalidRequest", message: expect.stringContaining(text) } });
  mkdirSync(path("taken"));
  writeFileSync(path("taken/mine"), "");
  expect(await gridfan(command, "list.txt", "--out", "taken")).toMatchObject(refusal("not gridfan's"));
  expect(await gridfan(command, "taken", "--out", "taken", "--overwrite")).toMatchObject(refusal("lies in the output"));
  expect(await gridfan(command, "list.txt", "--out", "out")).toMatchObject({ code: 0 });
  writeModule("each: (line) => (log(line), Number(line))");
  expect(await gridfan(command, "list.txt", "--out", "out")).toMatchObject(refusal("another job"));
  expect([calls().length, records("out")]).toEqual([30, numbers(30)]);
  expect(await gridfan(command, "list.txt", "--out", "out", "--overwrite")).toMatchObject({ code: 0 });
  expect(records("out")).toEqual(numbers(30).map(Number));
});

test("solve knows its folder by the input's content, and not by its date", async () => {
  const textWith = (middle) => `${"a".repeat(600_000)}\n${middle}\n${"z".repeat(600_000)}\n`;
  const { gridfan, path } = project("each: (line) => line[0]", { "list.txt": textWith("m") });
  const solveDated = (seconds) => {
    utimesSync(path("list.txt"), seconds, seconds);
    return gridfan("solve", "list.txt", "--out", "out");
  };
  expect([(await solveDated(1000)).code, (await solveDated(2000)).code]).toEqual([0, 0]);
  writeFileSync(path("list.txt"), textWith("n"));
  expect((await solveDated(2000)).error.message).toContain("another job");
});

test("solve notices a change anywhere in a large input, with any number of threads", async () => {
  const filler = `${"a".repeat(2 ** 20)}\n`.repeat(35);
  const { gridfan, path } = project("each: (line) => line[0]", { "1.txt": filler, "2.txt": "", "3.txt": `m${filler}` });
  const solveOn = (threads) => gridfan("solve", "1.txt", "2.txt", "3.txt", "--out", "out", `--concurrency=${threads}`);
  expect([(await solveOn(1)).code, (await solveOn(3)).code]).toEqual([0, 0]);
  for (const changed of [`n${filler}`, `m${filler.slice(0, -2)}b\n`]) {
    writeFileSync(path("3.txt"), changed);
    expect((await solveOn(2)).error.message).toContain("another job");
  }
});

test.each(["solve", "run"])("%s refuses --out for what is no batch", async (command) => {
  const ended = await gridfanJson([command, tempFile("map", "^\n"), "--out", join(tempDir(), "out")]);
  expect(ended).toMatchObject({ code: 2, error: { message: "--out is for the output of a batch, and guard is none" } });
});

test.each(["solve", "run"])("%s of an input without items succeeds, with an empty output", async (command) => {
  const { gridfan, path } = project("each: (line) => line", { empty: "" });
  expect(await gridfan(command, "empty")).toMatchObject({ code: 0, answer: { items: 0, records: 0, files: 0 } });
  expect(readdirSync(path("mine-output")).sort()).toEqual([
    ".gridfan-output.json",
    "failed.jsonl",
    "files",
    "records.jsonl",
  ]);
});

test("a full disk loses no earlier output", async () => {
  const each = `options: { kib: "1" }, each: (line, { options, write }) => write(line, "x".repeat(1024 * options.kib)).then(() => line)`;
  const { gridfan, cwd, path, module, records } = project(each, LIST);
  await gridfan("solve", "list.txt", "--out", "out");
  const args = [
    "solve",
    "list.txt",
    "--program",
    module,
    "--option",
    "kib=2000",
    "--out",
    "out",
    "--overwrite",
    "--json",
  ];
  const { code, stdout } = await start(
    "bash",
    ["-c", 'ulimit -f 1000 && exec "$@"', "-", process.execPath, GRIDFAN, ...args],
    { cwd },
  );
  expect([code, JSON.parse(stdout).error.code]).toEqual([1, "DiskFull"]);
  expect([records("out"), readdirSync(path("out")).length, readFileSync(path("out/files/0")).length]).toEqual([
    numbers(30),
    4,
    1024,
  ]);
});

test("a command without the batch's code uploads under data/, and status fetches the output even after jobs/ has expired", async () => {
  const { cwd, module, records, path } = project("each: (line) => line", LIST);
  const { endpoint, store, s3 } = await startPipeline({ modules: compileModules([module]) });
  const at = (...args) => gridfanJson([...args, "--endpoint", endpoint], { cwd });
  const { jobId, input, out } = await at("run", "list.txt", "--program", "mine");
  expect([input.key, await store.list("inputs/"), out, existsSync(path("mine-output"))]).toEqual([
    expect.stringMatching(/^data\//),
    [],
    undefined,
    false,
  ]);
  expect(await at("status", jobId.slice(0, 8), "--out", "one")).toMatchObject({
    code: 0,
    progress: { items: { done: 30, failed: 0 } },
  });

  for (const Key of await store.list("jobs/")) await s3.send(new DeleteObjectCommand({ Bucket: "gridfan", Key }));
  expect(await at("status", jobId, "--out", "two")).toMatchObject({ code: 0, answer: { items: 30 } });
  expect([records("one"), records("two")]).toEqual([numbers(30), numbers(30)]);
});

test("the example filter keeps the errors of the example logs", async () => {
  const out = join(tempDir(), "out");
  await gridfanJson(["solve", "examples/logs/input", "--program", "examples/filter/batch.ts", "--out", out]);
  const logs = ["api.log", "worker.log"].flatMap((name) => linesIn(join(ROOT, "examples/logs/input", name)));
  expect(linesIn(join(out, "records.txt"))).toEqual([logs[3], logs[6]]);
});

test("the example lookup needs the two runs that the manual shows", async () => {
  const service = start(process.execPath, ["examples/lookup/service.js", 0]);
  const [url] = await until(() => /http:\S+/.exec(service.output.stdout));
  const cwd = tempDir();
  const example = (name) => join(ROOT, "examples/lookup", name);
  const run = () =>
    gridfan(["run", example("input.txt"), "--program", example("batch.ts"), "--option", `url=${url}`], { cwd });
  const page = readFileSync(join(ROOT, "docs/batches.md"), "utf8");
  expect((await run()).stderr).toContain(/^gridfan: 4 of .*503"\./m.exec(page)[0]);
  const { stdout, code } = await run();
  expect([code, page.includes(stdout), linesIn(join(cwd, "lookup-output/records.jsonl"))[49]]).toEqual([
    0,
    true,
    '{"order":"A50","cents":150}',
  ]);
});
