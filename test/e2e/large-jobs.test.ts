/** Long steps and storage classes, with the real bundles in the local runtime. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { PutObjectCommand, RestoreObjectCommand } from "@aws-sdk/client-s3";
import { expect, test } from "vitest";
import { GRIDFAN, gridfanJson, serve, start } from "../support/command.js";
import { ROOT, tempDir, tempFile } from "../support/files.js";
import { connect } from "../support/pipeline.js";

test("a finish that keeps the thread for two leases runs once, and status says what the job is doing", async () => {
  const log = join(tempDir(), "finishes");
  const scan = tempFile(
    "scan.ts",
    `import { appendFileSync } from "node:fs";
    export default { name: "slow", map: (block) => block.lines().length, merge: (a, b) => a + b,
      finish(lines) {
        appendFileSync(${JSON.stringify(log)}, "x");
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 14_000);
        return lines;
      } };`,
  );
  const { endpoint } = await serve(["--data-dir", tempDir(), "--program", scan]);
  const { store, invoke, record } = connect(endpoint);
  await store.put("kept/a", "line\n".repeat(100));
  const running = gridfanJson([
    "run",
    "s3://gridfan/kept/a",
    "--program",
    "slow",
    "--chunks",
    4,
    "--endpoint",
    endpoint,
  ]);
  await record(({ reducing }) => reducing);
  const waiting = invoke({ key: "kept/a", puzzle: "slow" });
  const { stdout } = await start(process.execPath, [GRIDFAN, "status", "--endpoint", endpoint]);
  expect(stdout).toContain("running, merging the partial results");
  for (const result of [await running, await waiting])
    expect(result).toMatchObject({ answer: 100, stats: { invocations: 4 } });
  expect(readFileSync(log, "utf8")).toBe("x");
});

test("an archived file is named, and can be left out or restored; a cold one has its fee", async () => {
  const { endpoint } = await serve(["--data-dir", tempDir(), "--program", join(ROOT, "examples/logs/scan.ts")]);
  const { s3 } = connect(endpoint);
  const Body = "2026-03-01T08:00:00Z INFO up\n".repeat(100_000);
  const classes = { "old/a.log": "GLACIER_IR", "old/b.log": "DEEP_ARCHIVE" };
  for (const [Key, StorageClass] of Object.entries(classes)) {
    await s3.send(new PutObjectCommand({ Bucket: "gridfan", Key, Body, StorageClass }));
  }
  const run = (input, ...flags) =>
    gridfanJson(["run", `s3://gridfan/${input}`, "--program", "logs", "--endpoint", endpoint, ...flags]);

  const archived = {
    code: 2,
    error: { code: "InputArchived", message: expect.stringMatching(/^"(b.log" under "old\/|old\/b.log)" is archived/) },
    stats: { invocations: 0 },
  };
  expect([await run("old/"), await run("old/b.log")]).toMatchObject([archived, archived]);
  expect(await run("old/", "--exclude", "b.log", "--max-cost", 0.00005)).toMatchObject({
    error: { code: "CostLimit", message: expect.stringContaining("to retrieve") },
    stats: { invocations: 0 },
  });
  expect(await run("old/", "--exclude", "b.log")).toMatchObject({ answer: { lines: 100_000 } });
  await s3.send(new RestoreObjectCommand({ Bucket: "gridfan", Key: "old/b.log", RestoreRequest: { Days: 1 } }));
  expect(await run("old/")).toMatchObject({ answer: { lines: 200_000 } });
});
