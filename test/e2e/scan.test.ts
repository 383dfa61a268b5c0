/** Scans through the commands, uploads and invokes. */
import { readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { InvokeCommand } from "@aws-sdk/client-lambda";
import { CreateBucketCommand } from "@aws-sdk/client-s3";
import pMap from "p-map";
import { expect, test } from "vitest";
import { compileModules } from "../../bundling/compile.js";
import stations from "../../examples/stations/scan.js";
import { createLambdaClient } from "../../shared/aws/lambda.js";
import { checkCuts } from "../../shared/library.js";
import { checksumOf } from "../support/checksum-scan.js";
import { gridfan, gridfanJson } from "../support/command.js";
import { folderOf, ROOT, tempDir, tempFile } from "../support/files.js";
import { startPipeline, storeOn } from "../support/pipeline.js";

const CHECKSUM = join(ROOT, "test/support/checksum-scan.ts");
const sumOf = (files) =>
  checksumOf(Object.entries(files).flatMap(([name, lines]) => lines.map((line) => `${name}|undefined|${line}`)));
const withScan = (options) => startPipeline({ modules: compileModules([CHECKSUM]), ...options });

/** Makes a client's start, which lists the job's files and solves nothing. A handover then has the job worked on. */
async function recordWithoutWork(endpoint, request) {
  const command = new InvokeCommand({
    FunctionName: "gridfan-orchestrator",
    Payload: JSON.stringify(request),
    ClientContext: btoa(JSON.stringify({ custom: { gridfan: "start" } })),
  });
  return JSON.parse((await createLambdaClient({ endpoint }).send(command)).Payload.transformToString()).jobId;
}

test("a folder makes one job, solve agrees, and a second run sends only what is missing", async () => {
  const { endpoint, calls, store } = await withScan();
  const dir = folderOf({ "b/c d.log": "3\r\n4", "a.gz": gzipSync("1\n2\n"), empty: "", "same as b": "3\r\n4" });
  const lines = { "a.gz": ["1", "2"], "b/c d.log": ["3", "4"], "same as b": ["3", "4"] };
  const run = () => gridfanJson(["run", dir, "--program=checksum", "--chunks=7", "--endpoint", endpoint]);
  const sent = () =>
    calls.splice(0).filter(({ method, url }) => method === "PUT" && url.includes("/data/files/")).length;
  // Of the seven chunks that are asked for, five would have been within the gzip file.
  expect(await run()).toMatchObject({ answer: sumOf(lines), stats: { chunks: 3, bytesRead: expect.any(Number) } });
  expect(await gridfanJson(["solve", dir, "--program", CHECKSUM])).toMatchObject({ answer: sumOf(lines) });
  expect([sent() >= 3, (await store.list("jobs/", "/")).length]).toEqual([true, 1]);
  writeFileSync(join(dir, "z"), "5");
  expect(await run()).toMatchObject({ answer: sumOf({ ...lines, z: ["5"] }) });
  expect(sent()).toBe(1);
});

test("a large file goes up in parts through 503s, once", async () => {
  let requests = 0;
  const { endpoint, calls } = await withScan({ faults: (kind) => kind === "storage" && ++requests % 3 === 0 });
  const lines = Array.from({ length: 20_000 }, (_, index) => String(index).padEnd(999, "x"));
  const args = ["run", tempFile("big", lines.join("\n")), "--program=checksum", "--endpoint", endpoint];
  const { answer, stats, input } = await gridfanJson(args);
  expect([answer, input.etag]).toEqual([sumOf({ big: lines }), expect.stringMatching(/-3$/)]);
  expect(stats.bytesRead / 20_000_000).toBeCloseTo(1, 1);
  expect(
    calls.filter(
      ({ caller, method, url }) => caller.endsWith("orchestrator") && method === "GET" && url.includes("/big?"),
    ),
  ).toEqual([]);
  calls.length = 0;
  expect((await gridfanJson(args)).answer).toEqual(answer);
  expect(calls.filter(({ url }) => url.includes("uploadId"))).toEqual([]);
});

test("a prefix of several pages in another bucket is read in place, with its list stored", async () => {
  const { endpoint, s3, store, invoke } = await withScan();
  await s3.send(new CreateBucketCommand({ Bucket: "theirs" }));
  const theirs = storeOn(s3, "theirs");
  const files = Object.fromEntries(Array.from({ length: 1010 }, (_, index) => [`f${1000 + index}`, [`line ${index}`]]));
  const put = (key, body) => fetch(`${endpoint}/theirs/${key}`, { method: "PUT", body });
  await pMap([["", [""]], ...Object.entries(files)], ([name, [line]]) => put(`logs/${name}`, line), { concurrency: 8 });
  const ran = await gridfanJson(["run", "s3://theirs/logs/", "--program=checksum", "--endpoint", endpoint]);
  expect(ran).toMatchObject({
    answer: sumOf(files),
    input: { bucket: "theirs", prefix: "logs/" },
    stats: { chunks: 3 },
  });
  expect([await theirs.list("", "/"), await store.head(`jobs/${ran.jobId}/model.bin`)]).toEqual([
    ["logs/"],
    expect.anything(),
  ]);

  const few = { bucket: "theirs", prefix: "logs/f200", puzzle: "checksum" };
  const before = await invoke(few);
  await put("logs/f2000", "changed");
  expect([before.answer.lines, (await invoke(few)).jobId]).toEqual([10, expect.not.stringContaining(before.jobId)]);
  expect((await invoke({ ...few, prefix: "lgos/" })).error.code).toBe("InputNotFound");
  expect((await invoke({ ...few, puzzle: "guard" })).error.message).toContain("needs a scan");
});

test("an upload starts a scan, also where there is no solver to be had", async () => {
  const { store, result } = await withScan({ accountConcurrency: 1 });
  await store.put("inputs/checksum/a", "x\ny\n", { metadata: { "gridfan-chunks": "2" } });
  await store.put("inputs/checksum/empty", "");
  await store.put("inputs/checksum/zip", "PK\x03\x04");
  expect(await result("checksum/a")).toMatchObject({ answer: sumOf({ a: ["x", "y"] }), stats: { selfSolved: 2 } });
  expect((await result("checksum/empty")).answer.lines).toBe(0);
  expect((await result("checksum/zip")).error).toMatchObject({
    code: "InvalidInput",
    message: expect.stringContaining('"zip"'),
  });
});

test("a file that changes mid-job fails it, by name", async () => {
  const { store, endpoint, invoke } = await withScan();
  for (const name of ["a", "b"]) await store.put(`there/${name}`, "x\n");
  const request = { prefix: "there/", puzzle: "checksum", chunks: 4, concurrency: 1 };
  const jobId = await recordWithoutWork(endpoint, request);
  await store.put("there/b", "y\n");
  const { error } = await invoke({ handover: { jobId, depth: 0 }, request });
  expect(error).toMatchObject({ code: "InputChanged", message: expect.stringContaining('the file "b"') });
});

test("what cannot be read in a folder is never skipped", async () => {
  const [looping, broken] = [folderOf({ a: "x" }), folderOf({ a: "x" })];
  symlinkSync(looping, join(looping, "again"));
  symlinkSync("nowhere", join(broken, "gone"));
  for (const [dir, words] of [
    [looping, "a link to a folder"],
    [broken, "gone"],
    [tempDir(), "no files"],
  ]) {
    expect(await gridfanJson(["solve", dir, "--program", CHECKSUM])).toMatchObject({
      code: 2,
      error: { message: expect.stringContaining(words) },
    });
  }
});

test("the logs example gives what the manual shows", async () => {
  const { stdout } = await gridfan(["run", "examples/logs/input", "--program", "examples/logs/scan.ts"]);
  expect(stdout).toMatch(/^lines: +8\n.*"ERROR":2.*\n.*api\.log/);
  expect(readFileSync(join(ROOT, "docs/scans.md"), "utf8")).toContain(stdout);
});

test("the stations example rounds halves up, takes any name, and refuses a bad line", async () => {
  const solve = (input, command = "solve") =>
    gridfanJson([command, "-", "--program", "examples/stations/scan.ts"], { input });
  const names = [
    "__proto__",
    "a",
    "abc",
    "abcd",
    "abcdefg",
    "abcdefgh",
    "abcdefghi",
    "abcdefghj",
    "größe 地図 and more",
  ];
  const text = names.map((name, index) => `${name};-0.${index}\r\n\n${name};${index}1.1\n`).join("");
  const expected = names.map((name, index) => {
    const [min, max] = [0 - index, 100 * index + 11];
    return [name, { min: min / 10, mean: Math.floor((min + max) / 2 + 0.5) / 10, max: max / 10 }];
  });
  expect(Object.entries((await solve(text.trimEnd(), "run")).answer.stations)).toEqual(expected);
  const many = Array.from({ length: 3000 }, (_, index) => `s${index % 1500};${index % 99}.5\n`).join("");
  expect((await solve(many)).answer.stations.s1).toEqual({ min: 1.5, mean: 9, max: 16.5 });
  await checkCuts(stations, text);
  for (const bad of ["no semicolon", "no semicolon\na;1.0", "a;1", "a;1.25", "a;123.4", "a;x.1", ";1.0", "a;1.0;2.0"]) {
    await expect(checkCuts(stations, `a;1.0\n${bad}\n`), bad).rejects.toThrow(
      `found ${JSON.stringify(bad.split("\n")[0])}`,
    );
  }
});

test("a file that arrives under the prefix mid-job is left out, and others' metadata is no option", async () => {
  const { store, endpoint, invoke } = await withScan();
  await store.put("live/a", "x\n", { metadata: { source: "fluentd", "gridfan-chunks": "2" } });
  const run = (input) => gridfanJson(["run", `s3://gridfan/${input}`, "--program=checksum", "--endpoint", endpoint]);
  expect(await run("live/a")).toMatchObject({ answer: sumOf({ a: ["x"] }), stats: { chunks: 2 } });

  const request = { prefix: "live/", puzzle: "checksum" };
  const jobId = await recordWithoutWork(endpoint, request);
  await store.put("live/b", "y\n");
  expect(await invoke({ handover: { jobId, depth: 0 }, request })).toMatchObject({
    jobId,
    answer: sumOf({ a: ["x"] }),
  });
  expect((await run("live/")).answer).toEqual(sumOf({ a: ["x"], b: ["y"] }));
});
