/** What a release had stays. Each release made its own fixtures, and they are never regenerated. */
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { App, Stack } from "aws-cdk-lib";
import { Template } from "aws-cdk-lib/assertions";
import { describe, expect, test } from "vitest";
import { Gridfan } from "../cdk/gridfan.js";
import { parseArguments } from "../cli/flags/arguments.js";
import { COMMANDS, FLAGS } from "../cli/flags/syntax.js";
import release1 from "./fixtures/release-0.1.0.json" with { type: "json" };
import release2 from "./fixtures/release-0.2.0.json" with { type: "json" };
import release3 from "./fixtures/release-0.3.0.json" with { type: "json" };
import { gridfanJson, serve, typeErrorsIn } from "./support/command.js";
import { ROOT, tempDir } from "./support/files.js";
import { connect } from "./support/pipeline.js";

function copyOfFixture(name) {
  const dir = tempDir();
  cpSync(join(ROOT, "test/fixtures", name), dir, { recursive: true });
  return dir;
}

describe.each([
  ["0.1.0", release1],
  ["0.2.0", release2],
  ["0.3.0", release3],
])("release %s", (_version, released) => {
  test("every command keeps its flags, and every flag its form", () => {
    for (const [name, flags] of Object.entries(released.commands)) {
      const names = COMMANDS[name].flags.flatMap((flag) => (flag === "program" ? [flag, "puzzle"] : flag));
      expect(names).toEqual(expect.arrayContaining(flags));
      if (!flags.includes("puzzle")) continue;
      expect(parseArguments(name, ["--puzzle", "laser", "--help"]).flags.program).toEqual(["laser"]);
    }
    for (const [name, form] of Object.entries(released.flags)) {
      const { value, repeats, range } = FLAGS[name === "puzzle" ? "program" : name];
      expect({ takesValue: Boolean(value), repeats, range }, name).toEqual(form);
    }
  });

  test("the stack keeps every logical id and output", () => {
    const stack = new Stack(new App(), "Gridfan");
    new Gridfan(stack, "Gridfan");
    const { Resources, Outputs } = Template.fromStack(stack).toJSON();
    expect(Object.fromEntries(Object.entries(Resources).map(([id, { Type }]) => [id, Type]))).toMatchObject(
      released.resources,
    );
    expect(Outputs).toMatchObject(released.outputs);
  });
});

test.each(Object.keys(release3.exports))("%s exports all that it did in each release", async (entry) => {
  const names = [...release2.exports[entry], ...release3.exports[entry]];
  expect(Object.keys(await import(entry))).toEqual(expect.arrayContaining(names));
});

test("a program that spells out the types of release 0.2.0 compiles", async () => {
  expect(await typeErrorsIn("test/fixtures/program-0.2.0.ts")).toEqual([]);
});

test("the commands list and show the stored jobs of release 0.1.0", async () => {
  const dir = copyOfFixture("data-v1");
  const { jobs } = await gridfanJson(["status", "--data-dir", dir]);
  expect(jobs).toMatchObject([
    { status: "failed" },
    { status: "succeeded", progress: {}, startedAt: expect.any(String) },
  ]);
  const report = join(dir, "a.html");
  const shown = await gridfanJson(["status", jobs[1].jobId, "--wait", "--report", report, "--data-dir", dir]);
  expect(shown).toMatchObject({ code: 0, answer: { visited: 123, loops: 18 } });
});

test("the commands list and show the stored jobs of release 0.2.0", async () => {
  const dir = copyOfFixture("data-0.2.0");
  const { jobs } = await gridfanJson(["status", "--data-dir", dir]);
  expect(jobs).toMatchObject([
    { puzzle: "guard", status: "failed", error: { code: "CostLimit" } },
    { puzzle: "logs", status: "succeeded", input: { prefix: "kept/" }, progress: { done: 258, unit: "bytes" } },
    { puzzle: "logs", status: "succeeded", stats: { chunks: 2, bytesRead: 710 } },
  ]);
  const shown = await gridfanJson(["status", jobs[2].jobId, "--report", join(dir, "a.html"), "--data-dir", dir]);
  expect(shown).toMatchObject({ code: 0, answer: { lines: 8, levels: { ERROR: 2 } } });
});

test("serve takes up the stored event of release 0.2.0, and scans its uploaded folder again", async () => {
  const { endpoint } = await serve(["--data-dir", copyOfFixture("data-0.2.0"), "--puzzle", "examples/logs/scan.ts"]);
  const { store, invoke, result } = connect(endpoint);
  expect((await result("waiting.txt")).answer).toEqual({ visited: 123, loops: 18 });
  const [key] = await store.list("data/folders/");
  expect(await invoke({ key, puzzle: "logs" })).toMatchObject({ answer: { lines: 8, levels: { ERROR: 2 } } });
});

test("the outputs in a bucket of release 0.3.0 download as they did then, also into that release's folders", async () => {
  const [dir, released, rewritten] = ["data-0.3.0", "outputs-0.3.0", "outputs-0.3.0"].map(copyOfFixture);
  const { jobs } = await gridfanJson(["status", "--data-dir", dir]);
  expect(jobs).toMatchObject([{ error: { code: "ItemsFailed" } }, { progress: { items: { done: 3 } } }]);
  for (const [{ jobId }, name, files] of [
    [jobs[0], "incomplete", []],
    [jobs[1], "complete", ["files/two/root.txt"]],
  ]) {
    for (const out of [join(tempDir(), name), join(rewritten, name)]) {
      expect(await gridfanJson(["status", jobId, "--out", out, "--data-dir", dir])).toMatchObject({ out });
      for (const file of ["records.jsonl", "failed.jsonl", ...files]) {
        expect(readFileSync(join(out, file), "utf8")).toBe(readFileSync(join(released, name, file), "utf8"));
      }
    }
  }
});

test("for a module that does not import gridfan, solve knows the folder that release 0.3.0 wrote for the same job", async () => {
  const solveIn = (cwd, ...flags) => gridfanJson(["solve", "list.txt", "--puzzle", "./batch.mjs", ...flags], { cwd });
  const [same, changed] = ["solved-0.3.0", "solved-0.3.0"].map(copyOfFixture);
  const another = { code: 2, error: { message: expect.stringContaining("another job") } };
  expect(await solveIn(same, "--out", "out", "--limit", 1)).toMatchObject(another);
  expect(await solveIn(same, "--out", "out")).toMatchObject({ code: 0, answer: { records: 2 } });
  writeFileSync(join(changed, "list.txt"), "a\nc\n");
  expect(await solveIn(changed, "--out", "out")).toMatchObject(another);
});

test("an output of release 0.3.0 is the input of a job, from its folder and from its bucket", async () => {
  const [dir, folders] = ["data-0.3.0", "outputs-0.3.0"].map(copyOfFixture);
  const { jobs } = await gridfanJson(["status", "--data-dir", dir]);
  const filter = ["--puzzle", "examples/filter/batch.ts", "--option", "word=square", "--data-dir", dir];
  const undone = [expect.stringContaining("had items undone")];
  for (const [input, items, records, warnings] of [
    [join(folders, "complete"), 4, 3],
    [join(folders, "incomplete"), 2, 2, undone],
    [`s3://gridfan/${jobs[1].output.prefix}`, 4, 3],
    [`s3://gridfan/${jobs[0].output.prefix}`, 2, 2, undone],
  ]) {
    const result = await gridfanJson(["run", input, ...filter, "--out", join(tempDir(), "out")]);
    expect([result.answer, result.warnings], input).toEqual([{ items, records, files: 0 }, warnings]);
  }
});
