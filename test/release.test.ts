/** What release 0.1.0 had stays. The fixtures were made by that release, and are never regenerated. */
import { cpSync } from "node:fs";
import { join } from "node:path";
import { App, Stack } from "aws-cdk-lib";
import { Template } from "aws-cdk-lib/assertions";
import { expect, test } from "vitest";
import { Gridfan } from "../cdk/gridfan.js";
import { COMMANDS, FLAGS } from "../cli/syntax.js";
import released from "./fixtures/release-0.1.0.json" with { type: "json" };
import { gridfanJson } from "./support/command.js";
import { ROOT, tempDir } from "./support/files.js";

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

test("the commands list and show its stored jobs", async () => {
  const place = ["--data-dir", tempDir()];
  cpSync(join(ROOT, "test/fixtures/data-v1"), place[1], { recursive: true });
  const { jobs } = await gridfanJson(["status", ...place]);
  expect(jobs).toMatchObject([
    { status: "failed" },
    { status: "succeeded", progress: {}, startedAt: expect.any(String) },
  ]);
  const shown = await gridfanJson(["status", jobs[1].jobId, "--wait", "--report", join(place[1], "a.html"), ...place]);
  expect(shown).toMatchObject({ code: 0, answer: { visited: 123, loops: 18 } });
});
