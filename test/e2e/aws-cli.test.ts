import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { devNull } from "node:os";
import { join } from "node:path";
import { expect, test } from "vitest";
import { solve } from "../../shared/library.js";
import { GRIDFAN, serve, succeed } from "../support/command.js";
import { tempDir } from "../support/files.js";
import { weaveGrid } from "../support/maps.js";

/** Debian's, where there is one. */
const AWS = existsSync("/usr/bin/aws") ? "/usr/bin/aws" : "aws";

async function setUp(...flags) {
  const cwd = tempDir();
  const { endpoint, running } = await serve(["--data-dir", join(cwd, "data"), ...flags]);
  const options = { cwd, env: { AWS_CONFIG_FILE: devNull, AWS_PAGER: "" } };
  return { cwd, running, options, aws: (...args) => succeed(AWS, ["--endpoint-url", endpoint, ...args], options) };
}

test("the commands that serve prints work as pasted: upload, wait, download, invoke", async () => {
  const { cwd, running, options } = await setUp();
  const commands = running.output.stdout.split("\n").filter((line) => line.startsWith("  "));
  const prelude = `set -e; gridfan() { "${process.execPath}" "${GRIDFAN}" "$@"; }; aws() { command ${AWS} "$@"; }`;
  const printed = await succeed("bash", ["-c", [prelude, ...commands].join("\n")], options);
  const { reused, ...stored } = JSON.parse(readFileSync(join(cwd, "reply.json"), "utf8"));
  expect([reused, stored.answer]).toEqual([true, solve(weaveGrid(130))]);
  expect(printed).toContain(JSON.stringify(stored));
});

test("a 20 MB map goes up in parts, is solved, is copied, and comes down in ranges", async () => {
  const { cwd, aws } = await setUp();
  const map = weaveGrid(4500);
  writeFileSync(join(cwd, "map.txt"), map);
  await aws("s3", "cp", "map.txt", "s3://gridfan/inputs/large map.txt");
  await aws("s3api", "wait", "object-exists", "--bucket", "gridfan", "--key", "results/large map.txt.json");
  const result = JSON.parse(await aws("s3", "cp", "s3://gridfan/results/large map.txt.json", "-"));
  expect(result).toMatchObject({ answer: solve(map), input: { etag: expect.stringMatching(/-3$/) } });
  await aws("s3", "cp", "s3://gridfan/inputs/large map.txt", "s3://gridfan/copy");
  await aws("s3", "cp", "s3://gridfan/copy", "back.txt");
  expect(readFileSync(join(cwd, "back.txt"), "utf8") === map).toBe(true);
});

test("sync, ls and rm", async () => {
  const { cwd, aws } = await setUp();
  const names = ["100%.txt", "a b+c.txt", "größe&.txt"];
  mkdirSync(join(cwd, "maps"));
  for (const name of names) writeFileSync(join(cwd, "maps", name), name);
  await aws("s3", "sync", "maps", "s3://gridfan/maps");
  const listed = await aws("s3", "ls", "s3://gridfan/maps/", "--page-size", "2");
  expect(
    listed
      .trimEnd()
      .split("\n")
      .map((line) => line.slice(31)),
  ).toEqual(names);
  await aws("s3", "sync", "s3://gridfan/maps", "back");
  expect(names.map((name) => readFileSync(join(cwd, "back", name), "utf8"))).toEqual(names);
  expect(await aws("s3", "sync", "s3://gridfan/maps", "back")).toBe("");
  await aws("s3", "rm", "--recursive", "s3://gridfan/maps");
  expect(await aws("s3", "ls", "s3://gridfan")).toBe("");
  expect(await aws("s3", "ls")).toMatch(/ gridfan\n$/);
});

test("an upload starts a batch, and a sync of its records gives exactly its output", async () => {
  const { cwd, aws } = await setUp(
    "--program",
    "examples/filter/batch.ts",
    "--fault",
    "crash=0.2",
    "--fault",
    "duplicate=1",
  );
  const lines = Array.from({ length: 20_000 }, (_, index) => `${index} ${index % 7 ? "INFO" : "WARN"}\n`);
  writeFileSync(join(cwd, "app.log"), lines.join(""));
  await aws("s3", "cp", "app.log", "s3://gridfan/inputs/filter/app.log", "--metadata", "word=WARN,gridfan-chunks=9");
  await aws("s3api", "wait", "object-exists", "--bucket", "gridfan", "--key", "results/filter/app.log.json");
  const { output } = JSON.parse(await aws("s3", "cp", "s3://gridfan/results/filter/app.log.json", "-"));
  await aws("s3", "sync", `s3://${output.bucket}/${output.prefix}records/`, "records");
  const parts = readdirSync(join(cwd, "records")).sort();
  expect(parts.length).toBeGreaterThanOrEqual(9);
  const synced = parts.map((name) => readFileSync(join(cwd, "records", name), "utf8")).join("");
  expect(synced).toBe(lines.filter((line) => line.includes("WARN")).join(""));
});
