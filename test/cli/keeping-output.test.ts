/** A folder may have the only copy of an output, so less never replaces it unasked. */
import { rmSync } from "node:fs";
import { connect } from "gridfan/client";
import { expect, onTestFinished, test } from "vitest";
import { numbers, project } from "../support/batches.js";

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
  expect(await withoutBucket(command, 1)).toMatchObject(kept("with 3 items done; --overwrite"));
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
