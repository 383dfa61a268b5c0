/** One batch's output is the next job's input: in a folder, in the bucket, and copied from one to the other. */
import { mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { expect, test } from "vitest";
import { compileModules } from "../../bundling/compile.js";
import { numbers, project } from "../support/batches.js";
import { gridfanJson } from "../support/command.js";
import { startPipeline } from "../support/pipeline.js";

const FILES = {
  "list.txt": `${numbers(5).join("\n")}\n`,
  "lines.ts": `export default { name: "lines", map: (block) => block.lines(), merge: (a, b) => [...a, ...b] };`,
  "names.ts": `export default { name: "names", split: "files", each: ({ name }) => name };`,
  "copy.ts": `export default { name: "copy", output: "text", each: (line) => line };`,
  "rows.ts": `export default { name: "rows", header: true, map: (block) => block.lines(), merge: (a, b) => [...a, ...b] };`,
  "size.ts": `export default { name: "size", parse: (input) => input.length, plan: () => ({ size: 0, chunkSize: 1 }), solve() {}, reduce: (_, size) => size };`,
};
const FIRST = `options: { fails: "5", keeps: "5" }, each(line, { options }) {
  if (line >= options.fails) throw new InputError("no");
  return line < options.keeps ? Number(line) : undefined;
}`;
const UNDONE = [expect.stringMatching(/^the output ".*" had items undone/)];

/** Runs the first batch at a runtime. Its output is then in the bucket, in `out`, and in `synced` as S3 has it. */
async function afterFirstJob(...options) {
  const { cwd, path, module } = project(FIRST, FILES);
  const { endpoint, store } = await startPipeline({
    modules: compileModules([module, path("lines.ts"), path("names.ts"), path("copy.ts"), path("rows.ts")]),
  });
  const here = (...args) => gridfanJson(args, { cwd });
  const run = (...args) => here("run", ...args, "--endpoint", endpoint);
  const { output } = await run("list.txt", "--program=mine", "--out=out", ...options.map((pair) => `--option=${pair}`));
  for (const key of await store.list(output.prefix)) {
    const file = path("synced", key.slice(output.prefix.length));
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, (await store.get(key)).body);
  }
  for (const name of readdirSync(path("out")).filter((name) => statSync(path("out", name)).isFile())) {
    await store.put(`data/copied/${name}`, readFileSync(path("out", name)));
  }
  const outcome = ({ code, answer, warnings, error }) => ({ code, answer, warnings, error });
  return {
    here,
    run,
    store,
    path,
    top: `s3://gridfan/${output.prefix}`,
    solved: (...args) => here("solve", ...args, "--program=./lines.ts").then(outcome),
    ran: (...args) => run(...args, "--program=lines").then(outcome),
  };
}

test("only the records of a complete output are read, with no warning", async () => {
  const { solved, ran, top } = await afterFirstJob();
  const whole = { code: 0, answer: numbers(5) };
  for (const input of ["out", "out/*", "o*/records.jsonl", "synced", "synced/records"])
    expect(await solved(input), input).toEqual(whole);
  for (const input of [
    "out",
    top,
    `${top}records/`,
    `${top}**`,
    "s3://gridfan/outputs/",
    "s3://gridfan/data/copied/",
  ]) {
    expect(await ran(input), input).toEqual(whole);
  }
});

test("an output with items undone gets a warning, however it is named", async () => {
  const { solved, ran, here, top, store } = await afterFirstJob("fails=1");
  const part = { code: 0, answer: ["0"], warnings: UNDONE };
  for (const input of ["out", "out/records.jsonl", "synced", "synced/records", "synced/records/*"]) {
    expect(await solved(input), input).toEqual(part);
  }
  const [key] = await store.list(`${top.slice("s3://gridfan/".length)}records/`);
  const inBucket = [
    top,
    `${top}records/`,
    `${top}rec*`,
    `s3://gridfan/${key}`,
    "s3://gridfan/data/copied/records.jsonl",
  ];
  for (const input of ["out", "out/records.jsonl", ...inBucket]) expect(await ran(input), input).toEqual(part);
  expect(await here("solve", "out/records.jsonl", "--program=./size.ts")).toMatchObject({
    answer: 2,
    warnings: UNDONE,
  });
});

test("the failed items are read if they are asked for, and not because a shell has named all files", async () => {
  const { solved, ran, top } = await afterFirstJob("fails=3");
  const failed = [expect.stringContaining('"item":"3"'), expect.stringContaining('"item":"4"')];
  expect(await solved("out/failed.jsonl")).toEqual({ code: 0, answer: failed });
  expect(await ran(`${top}failed.jsonl`)).toEqual({ code: 0, answer: failed });
  for (const input of [["out", "--include=failed.jsonl"], ["out", "--include=failed*"], ["o*/failed.*"]]) {
    expect(await solved(...input), input.join()).toEqual({ code: 0, answer: failed });
  }
  for (const input of [[top, "--include=failed.jsonl"], ["s3://gridfan/outputs/*/failed.jsonl"]]) {
    expect(await ran(...input), input.join()).toEqual({ code: 0, answer: failed });
  }
  expect(await solved("out/failed.jsonl", "out/files", "out/records.jsonl")).toMatchObject({
    answer: numbers(3),
    warnings: [expect.stringMatching(/^left out 1 .*"failed\.jsonl"/), ...UNDONE],
  });
});

test("an output without records is an empty input, and a mistyped place within it is none", async () => {
  const { solved, ran, run, here, top } = await afterFirstJob("keeps=0");
  const empty = { code: 0, answer: [] };
  for (const input of ["out", "synced"]) expect(await solved(input), input).toEqual(empty);
  for (const input of ["out", top, `${top}records/`, "s3://gridfan/data/copied/"])
    expect(await ran(input), input).toEqual(empty);
  const noItems = { code: 0, answer: { items: 0 } };
  expect(await here("solve", "out", "--program=./names.ts")).toMatchObject(noItems);
  for (const input of ["out", top]) expect(await run(input, "--program=names"), input).toMatchObject(noItems);
  for (const input of [
    `${top}records/more/`,
    `${top}records/*.txt`,
    `s3://gridfan/outputs/${"0".repeat(28)}/records/`,
  ]) {
    expect(await ran(input), input).toMatchObject({ code: 2, error: { code: "InputNotFound" } });
  }
});

test("files that only have the names of an output's are data", async () => {
  const { cwd, path } = project("each: (line) => line", FILES);
  mkdirSync(path("mine/records"), { recursive: true });
  for (const name of ["failed.jsonl", "manifest.json", "records/a"]) writeFileSync(path("mine", name), name);
  const { answer, warnings } = await gridfanJson(["solve", "mine", "--program=./lines.ts"], { cwd });
  expect([answer, warnings]).toEqual([["failed.jsonl", "manifest.json", "records/a"], undefined]);
});

test("an output that was made from an incomplete one passes the warning on, through any number of jobs", async () => {
  const { solved, ran, run, here, top } = await afterFirstJob("fails=1");
  const part = { code: 0, answer: ["0"], warnings: [expect.stringContaining("been made from an incomplete output")] };
  await here("solve", "out", "--program=./copy.ts", "--out=solved");
  const { output } = await run(top, "--program=copy", "--out=second");
  await run("second", "--program=copy", "--out=third");
  for (const input of ["solved", "second", "third"]) expect(await solved(input), input).toEqual(part);
  expect(await ran(`s3://gridfan/${output.prefix}records/`)).toEqual(part);
});

test("an output that has lost some of its files gets a warning, and one that has lost all is no empty input", async () => {
  const { solved, ran, run, store, path } = await afterFirstJob();
  const { output } = await run("list.txt", "--program=copy", "--chunks=2");
  const [lost] = await store.list(`${output.prefix}records/`);
  for (const key of (await store.list(output.prefix)).filter((key) => key !== lost)) {
    await store.put(`data/damaged/${key.slice(output.prefix.length)}`, (await store.get(key)).body);
  }
  const warnings = [expect.stringContaining("had lost files")];
  expect(await ran("s3://gridfan/data/damaged/")).toMatchObject({ code: 0, warnings });
  rmSync(path("out/records.jsonl"));
  expect(await solved("out")).toMatchObject({ code: 2, error: { code: "InputNotFound" } });
  writeFileSync(path("out/files/other"), "x");
  expect(await solved("out")).toMatchObject({ code: 0, warnings });
});

test("no header is taken from each part of an output's records", async () => {
  const { run } = await afterFirstJob();
  const { output } = await run("list.txt", "--program=copy", "--chunks=2", "--out=copied");
  expect(await run(`s3://gridfan/${output.prefix}`, "--program=rows")).toMatchObject({
    code: 2,
    error: { message: expect.stringContaining("is a later part of a batch's records") },
  });
  expect((await run("copied", "--program=rows")).answer).toEqual(numbers(5).slice(1));
});
