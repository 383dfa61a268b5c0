/** What a release had stays. Each release made its own fixtures, and they are never regenerated. */
import { cpSync } from "node:fs";
import { join } from "node:path";
import { App, Stack } from "aws-cdk-lib";
import { Template } from "aws-cdk-lib/assertions";
import { describe, expect, test } from "vitest";
import { Gridfan } from "../cdk/gridfan.js";
import { COMMANDS, FLAGS } from "../cli/syntax.js";
import release1 from "./fixtures/release-0.1.0.json" with { type: "json" };
import release2 from "./fixtures/release-0.2.0.json" with { type: "json" };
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
])("release %s", (_version, released) => {
  test("every command keeps its flags, and every flag its form", () => {
    for (const [name, flags] of Object.entries(released.commands)) {
      expect(COMMANDS[name].flags).toEqual(expect.arrayContaining(flags));
    }
    for (const [name, form] of Object.entries(released.flags)) {
      const { value, repeats, range } = FLAGS[name];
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

test.each(Object.entries(release2.exports))("%s exports all that it did in release 0.2.0", async (entry, names) => {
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
