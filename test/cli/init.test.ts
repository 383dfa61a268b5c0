import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { gridfan } from "../support/command.js";
import { folderOf } from "../support/files.js";

test("init names the stack for its folder, and keeps a README that is there", async () => {
  const cwd = folderOf({ "2 big-jobs/README.md": "mine" });
  const { code, stdout } = await gridfan(["init", "2 big-jobs"], { cwd });
  const read = (name) => readFileSync(join(cwd, "2 big-jobs", name), "utf8");
  expect([code, read("README.md")]).toEqual([0, "mine"]);
  expect([stdout, read("app.ts")]).toEqual([
    expect.stringContaining("--stack Jobs2BigJobs"),
    expect.stringContaining('"Jobs2BigJobs"'),
  ]);
});

test.each([
  [[], /has package.json already, so nothing was written/],
  [["package.json"], /cannot write a project to "package.json"/],
])("init %j writes nothing where a file is in the way", async (args, message) => {
  const cwd = folderOf({ "package.json": "{}" });
  const { code, stderr } = await gridfan(["init", ...args], { cwd });
  expect([code, stderr, readdirSync(cwd)]).toEqual([2, expect.stringMatching(message), ["package.json"]]);
});
