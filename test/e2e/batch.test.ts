/** Batches in real processes, under the faults that the local runtime rehearses. */
import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { numbers, project } from "../support/batches.js";
import { gridfan, gridfanJson } from "../support/command.js";
import { folderOf, until } from "../support/files.js";

const listOf = (count) => ({ "list.txt": `${numbers(count).join("\n")}\n` });

test.each([
  ["--fault", "crash=0.25"],
  ["--fault", "timeout=0.2"],
  ["--fault", "throttle=0.6"],
  ["--fault", "slow=0.3"],
  ["--fault", "reset=0.3"],
  ["--fault", "storage=0.2"],
  ["--outage", "s3=3@1.5"],
  ["--outage", "lambda=3@1.5"],
  ["--account-concurrency", "1"],
])("the records and files are exact with %s %s", async (...flags) => {
  const each = "atOnce: 4, async each(line, { write }) { await wait(30); await write(line, line); return line; }";
  const { gridfan, records } = project(each, listOf(300));
  const ended = await gridfan("run", "list.txt", "--concurrency", 3, "--chunks", 12, ...flags);
  expect(ended).toMatchObject({ code: 0, answer: { items: 300, records: 300, files: 300 } });
  expect([records(), ended.warnings]).toEqual([numbers(300), undefined]);
});

test("through handovers, each item is called once", async () => {
  const { gridfan, records, calls } = project(
    "async each(line) { log(line); await wait(700); return line; }",
    listOf(40),
  );
  // Two solvers need 14 s, and a shift has 13.5 s for them, so no machine is too quick to hand over.
  const { stats } = await gridfan("run", "list.txt", "--function-timeout", 6, "--concurrency", 2);
  expect([stats.handovers > 0, stats.retries, records(), calls().length]).toEqual([true, 0, numbers(40), 40]);
});

test.each([
  ["exits", "process.exit(3)", "ItemCrashed", /process\.exit\(3\)/],
  ["leaves a rejection behind", 'Promise.reject(new Error("stray"))', "ItemCrashed", /stray/],
  ["never settles", "await new Promise(() => {})", "ItemCrashed", /never settles/],
  ["kills its process", 'process.kill(process.pid, "SIGKILL")', "ItemCrashed", /SIGKILL/],
  ["fills the memory", "for (const all = []; ; ) all.push(Array(1e6).fill(0.5))", "ItemCrashed", /OutOfMemory/],
])("an item that %s fails alone", async (_name, deed, code, cause) => {
  const { gridfan, records, failures } = project(
    `async each(line) { if (line === "7") { ${deed}; } return line; }`,
    listOf(20),
  );
  expect(await gridfan("run", "list.txt", "--function-memory", 300)).toMatchObject({
    code: 1,
    error: { code: "ItemsFailed" },
  });
  expect(failures()).toMatchObject([{ item: "7", byte: 14, error: { code, message: expect.stringMatching(cause) } }]);
  expect(records()).toEqual(numbers(20).filter((line) => line !== "7"));
});

test.each(["process.exit(3)", 'Promise.reject(new Error("stray"))'])(
  "an orchestrator that can get no solver outlives an item that does %s",
  async (deed) => {
    const { gridfan, records, failures } = project(
      `async each(line) { if (line === "7") ${deed}; return line; }`,
      listOf(20),
    );
    const { error, stats } = await gridfan("run", "list.txt", "--account-concurrency", 1);
    expect([error.code, stats.invocations, stats.selfSolved > 0]).toEqual(["ItemsFailed", 0, true]);
    expect(failures()).toMatchObject([{ item: "7", error: { code: "ItemCrashed" } }]);
    expect(records()).toEqual(numbers(20).filter((line) => line !== "7"));
  },
);

test("an orchestrator that can get no solver outlives a scan that exits, and says why the job has failed", async () => {
  const cwd = folderOf({
    "exits.mjs": 'export default { name: "exits", map: () => process.exit(3), merge: (a) => a };',
    a: "1\n",
  });
  const { error, stats } = await gridfanJson(["run", "exits.mjs", "a", "--account-concurrency", 1], { cwd });
  expect([error.code, stats.invocations]).toEqual(["ChunkFailed", 0]);
  expect(error.message).toMatch(/process\.exit\(3\)/);
});

test("a rerun of 900 failed items leaves few files in the data folder", async () => {
  const each = 'retries: 0, each(line) { if (isBroken()) throw new Error("down"); return line; }';
  const { gridfan, mend, records, path } = project(each, listOf(900));
  expect((await gridfan("run", "list.txt", "--concurrency", 4)).error.code).toBe("ItemsFailed");
  mend();
  expect([(await gridfan("run", "list.txt", "--concurrency", 4)).code, records()]).toEqual([0, numbers(900)]);
  const files = readdirSync(path(".gridfan"), { recursive: true, withFileTypes: true }).filter((entry) =>
    entry.isFile(),
  );
  expect(files.length).toBeLessThanOrEqual(200);
});

test("an item that outlasts its solver is told by its signal, and fails alone", async () => {
  const each = `async each(line, { signal }) { log(line); if (line === "7") { signal.onabort = () => log("told"); await wait(1e6); } return line; }`;
  const { gridfan, failures, calls } = project(each, listOf(20));
  await gridfan("run", "list.txt", "--function-timeout", 6);
  expect(failures()).toMatchObject([{ item: "7", error: { code: "ItemTimedOut" } }]);
  const others = calls().filter((line) => line !== "7" && line !== "told");
  expect([calls().includes("told"), others.length]).toEqual([true, 19]);
});

test.each(["SIGINT", "SIGKILL"])(
  "after a %s, running again finishes the output, and spares most of what was done",
  async (signal) => {
    const mine = project("async each(line) { log(line); if (isBroken()) await wait(100); return line; }", listOf(400));
    const running = gridfan(["run", "list.txt", "--program", mine.module, "--concurrency", 2], { cwd: mine.cwd });
    await until(() => mine.calls().length > 100);
    running.child.kill(signal);
    await running;
    mine.mend();
    expect(await mine.gridfan("run", "list.txt")).toMatchObject({ code: 0 });
    expect(mine.records()).toEqual(numbers(400));
    expect(mine.calls().filter((line) => line === "0")).toEqual(["0"]);
  },
);
