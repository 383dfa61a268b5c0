/** A request that gets stored work is told so, and is told which variables that work had otherwise. */
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { DeleteObjectCommand } from "@aws-sdk/client-s3";
import { expect, test } from "vitest";
import { compileModules } from "../../bundling/compile.js";
import { project } from "../support/batches.js";
import { gridfan, gridfanJson } from "../support/command.js";
import { folderOf, tempDir } from "../support/files.js";
import { startPipeline } from "../support/pipeline.js";

const LIST = { "list.txt": "a\nb\n" };
const LOADS = `each(line) { if (line === "b" && process.env.DOWN) throw new InputError("no"); log(line + " " + process.env.TABLE); }`;
const flagsOf = (variables) => variables.map((pair) => `--env=${pair}`);

test("a stored result says that it is one, and names the variables that differ, whose values are stored nowhere", async () => {
  const { gridfan: json, cwd, module, calls, path } = project(LOADS, LIST);
  const run = (...variables) => json("run", "list.txt", ...flagsOf(variables));
  const first = await run("TABLE=staging-table", "SAME=1", "GONE=1");
  expect([first.code, first.reused, first.warnings]).toEqual([0, undefined, undefined]);
  const same = await run("GONE=1", "SAME=1", "TABLE=staging-table");
  expect([same.reused, same.warnings]).toEqual([true, undefined]);
  expect(await run("TABLE=prod-table", "SAME=1", "NEW=")).toMatchObject({
    code: 0,
    reused: true,
    warnings: [expect.stringMatching(/other values of the variables GONE, NEW, TABLE; .*--label/)],
  });
  const { stderr } = await gridfan(["run", "list.txt", "--program", module, "--env=SAME=1", "--env=GONE=1"], { cwd });
  expect(stderr).toMatch(/result that was stored at.*warning: .*another value of the variable TABLE;/s);
  expect(calls().sort()).toEqual(["a staging-table", "b staging-table"]);
  expect((await json("status", first.jobId)).reused).toBeUndefined();

  const files = readdirSync(path(".gridfan"), { recursive: true }).map((name) => path(".gridfan", name));
  const stored = files.filter((file) => statSync(file).isFile()).map((file) => readFileSync(file, "utf8"));
  expect([stored.join().includes("TABLE"), /(staging|prod)-table/.test(stored.join())]).toEqual([true, false]);
});

test("a batch that goes on with other variables says so, unless nothing was done with the earlier ones", async () => {
  const { gridfan } = project(LOADS, { ...LIST, "b.txt": "b\n" });
  const run = (file, ...variables) => gridfan("run", file, ...flagsOf(variables));
  await run("list.txt", "TABLE=staging", "DOWN=1");
  const resumed = await run("list.txt", "TABLE=prod", "DOWN=");
  expect([resumed.code, resumed.reused, resumed.warnings]).toEqual([
    0,
    undefined,
    [expect.stringMatching(/kept work that was done with other values of the variables DOWN, TABLE;/)],
  ]);
  await run("b.txt", "DOWN=1");
  const mended = await run("b.txt", "DOWN=");
  expect([mended.code, mended.warnings]).toEqual([0, undefined]);
});

test("so does a job that skips what the job before it has done with other variables, and the next one does not", async () => {
  const { gridfan } = project(LOADS, { "list.txt": "a\nb\nc\n", "d.txt": "d\n" });
  const warningsOf = async (file, table, ...flags) =>
    (await gridfan("run", file, "--into=rows", `--env=TABLE=${table}`, ...flags)).warnings?.filter((text) =>
      text.includes("TABLE"),
    ) ?? [];
  expect(await warningsOf("list.txt", "staging", "--limit=1")).toEqual([]);
  expect(await warningsOf("list.txt", "prod", "--limit=1", "--label=x")).toEqual([
    expect.stringMatching(/another value of the variable TABLE; .* give a new --into$/),
  ]);
  expect(await warningsOf("list.txt", "prod")).toEqual([]);
  expect(await warningsOf("d.txt", "other")).toEqual([]);
});

test("a scan that goes on from its checkpoints with other variables says so", async () => {
  const map = `(block) => { if (block.file === "b" && process.env.DOWN) throw new Error("down"); return 1; }`;
  const cwd = folderOf({
    "scan.ts": `export default { name: "s", map: ${map}, merge: (a, b) => a + b };`,
    "in/a": "a\n",
    "in/b": "b\n",
  });
  const args = ["run", "in", "--program=./scan.ts", "--data-dir=data", "--chunks=2", "--concurrency=1"];
  expect((await gridfanJson([...args, "--env=DOWN=1"], { cwd })).code).toBe(1);
  expect(await gridfanJson(args, { cwd })).toMatchObject({
    answer: 2,
    warnings: [expect.stringContaining("kept work that was done with another value of the variable DOWN")],
  });
});

test("an invoke and an upload are told too, also after the job's record has expired", async () => {
  const { module, calls } = project(LOADS);
  const settings = { modules: compileModules([module]), dataDir: join(tempDir(), "data") };
  const key = "inputs/mine/list.txt";
  const staging = await startPipeline({ ...settings, environment: { TABLE: "staging" } });
  await staging.store.put(key, "a\n");
  await staging.store.put("inputs/map", "^\n");
  expect((await staging.result("mine/list.txt")).reused).toBeUndefined();
  await staging.result("map");
  await staging.runtime.close(3000);

  const { invoke, store, s3, result, read } = await startPipeline({ ...settings, environment: { TABLE: "prod" } });
  const warnings = [expect.stringContaining("another value of the variable TABLE")];
  expect(await invoke({ key })).toMatchObject({ status: "succeeded", reused: true, warnings });
  expect((await read("results/mine/list.txt.json")).reused).toBeUndefined();
  const builtIn = await invoke({ key: "inputs/map" });
  expect([builtIn.reused, builtIn.warnings]).toEqual([true, undefined]);
  await store.put(key, "a\n");
  expect(await result("mine/list.txt", ({ reused }) => reused)).toMatchObject({ warnings });

  for (const Key of await store.list("jobs/")) await s3.send(new DeleteObjectCommand({ Bucket: "gridfan", Key }));
  expect(await invoke({ key })).toMatchObject({ status: "succeeded", warnings });
  expect(calls()).toEqual(["a staging"]);
});
