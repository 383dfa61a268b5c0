/** A folder may have the only copy of an output, so less never replaces it unasked. */

import { rmSync } from "node:fs";
import { connect } from "gridfan/client";
import { expect, onTestFinished, test } from "vitest";
import { linesIn, numbers, project } from "../support/batches.js";
import { gridfan as gridfanCommand, gridfanJson } from "../support/command.js";

const LIST = { "list.txt": `${numbers(5).join("\n")}\n` };
const WHILE_UP = `retries: 0, each(line) { if (line >= Number(process.env.UP ?? 0)) throw new Error("down"); return line; }`;

function batch() {
  const made = project(WHILE_UP, LIST);
  function withoutBucket(command, up, ...args) {
    rmSync(made.path(".gridfan"), { recursive: true, force: true });
    return made.gridfan(command, "list.txt", "--out", "out", "--env", `UP=${up}`, ...args);
  }
  return { ...made, withoutBucket };
}

test.each(["solve", "run"])("%s replaces an output with less only if it is told to", async (command) => {
  const { withoutBucket, records } = batch();
  const kept = (text) => ({ code: 1, error: { code: "ItemsFailed" }, warnings: [expect.stringContaining(text)] });
  expect(await withoutBucket(command, 3)).toMatchObject({ code: 1, out: "out" });
  expect(await withoutBucket(command, 1)).toMatchObject(kept("items that are not done now; --overwrite"));
  expect(records("out")).toEqual(numbers(3));

  expect(await withoutBucket(command, 5)).toMatchObject({ code: 0, out: "out" });
  const down = await withoutBucket(command, 1);
  expect([down, down.out, records("out")]).toMatchObject([kept("keeps the complete output"), undefined, numbers(5)]);

  expect(await withoutBucket(command, 1, "--overwrite")).toMatchObject({ code: 1, out: "out" });
  expect(records("out")).toEqual(numbers(1));
});

test("status and the client keep a complete output too", async () => {
  const { withoutBucket, gridfan, records, path } = batch();
  await withoutBucket("run", 5);
  const { jobId } = await withoutBucket("run", 1);
  expect(await gridfan("status", jobId, "--out", "out")).toMatchObject({
    code: 1,
    warnings: [expect.stringContaining("keeps the complete output")],
  });
  const client = await connect({ dataDir: path(".gridfan") });
  onTestFinished(() => client.close());
  await expect(client.job(jobId).download(path("out"))).rejects.toThrow("keeps the complete output");
  expect(records("out")).toEqual(numbers(5));
  await client.job(jobId).download(path("out"), { overwrite: true });
  expect(records("out")).toEqual(numbers(1));
});

test.each(["solve", "run"])("%s keeps earlier records that a larger partial output lacks", async (command) => {
  const each = "retries: 0, each(line) { if (process.env.BAD.includes(line)) throw new Error('down'); return line; }";
  const { gridfan, records, path } = project(each, LIST);
  async function recordsWithout(bad) {
    rmSync(path(".gridfan"), { recursive: true, force: true });
    await gridfan(command, "list.txt", "--out", "out", "--env", `BAD=${bad}`);
    return records("out").join("");
  }
  expect([await recordsWithout("234"), await recordsWithout("0"), await recordsWithout("3")]).toEqual([
    "01",
    "01",
    "0124",
  ]);
});

test("the command for fetching an output names the job's place", async () => {
  const { module, cwd, path } = project("each: (line) => line", LIST);
  const { jobId } = await gridfanJson(["run", "list.txt", "--program", module, "--data-dir=jobs"], { cwd });
  const { stderr } = await gridfanCommand(["status", jobId, "--data-dir=jobs"], { cwd });
  const args = /to fetch it: gridfan (.*)/.exec(stderr)[1].split(" ");
  expect([(await gridfanCommand(args, { cwd })).code, linesIn(path("DIR/records.jsonl")).length]).toEqual([0, 5]);
});
