/** Batches that call a service or write CSV, through the commands. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { project } from "../support/batches.js";
import { gridfan, gridfanJson, serve, start } from "../support/command.js";
import { ROOT, tempDir, until } from "../support/files.js";

const example = (path) => join(ROOT, "examples", path);

async function startService() {
  const service = start(process.execPath, [example("load/service.js"), 0]);
  const [url] = await until(() => /http:\S+/.exec(service.output.stdout));
  return { flags: ["--option", `url=${url}`], counts: async () => (await fetch(url)).json() };
}

test.each(["solve", "run"])("in %s, the example's bad row fails alone, as the manual shows", async (command) => {
  const { flags, counts } = await startService();
  const { code, stderr } = await gridfan([command, example("load/batch.ts"), example("load/input.csv"), ...flags], {
    cwd: tempDir(),
  });
  const [shown] = /^gridfan: 1 of .*cents"\./m.exec(readFileSync(join(ROOT, "docs/services.md"), "utf8"));
  expect([code, stderr]).toEqual([1, expect.stringContaining(shown)]);
  expect(await counts()).toMatchObject({ orders: 299, requests: 12 + 25 });
});

test("groups and a rate go with --limit and --into, at a serve", async () => {
  const { flags, counts } = await startService();
  const { endpoint } = await serve([
    "--program",
    example("load/batch.ts"),
    "--data-dir",
    tempDir(),
    "--max-duration",
    60,
  ]);
  const run = (...more) =>
    gridfanJson([
      "run",
      example("load/input.csv"),
      "--program",
      "load",
      "--endpoint",
      endpoint,
      "--into",
      "orders",
      ...flags,
      ...more,
    ]);
  expect((await run("--limit", 30)).answer).toMatchObject({ items: 30, limited: true });
  expect((await run("--limit", 100)).answer).toMatchObject({ items: 100, skipped: 30 });
  expect(await counts()).toMatchObject({ orders: 130, requests: 2 + 4 });
});

test.each(["solve", "run"])("%s of the example grep writes each match with its place", async (command) => {
  const cwd = tempDir();
  const { warnings } = await gridfanJson([command, example("grep/batch.ts"), example("grep/input")], { cwd });
  const sign = '"The sign says ""closed"". TODO paint it, TODO hang it"';
  expect(readFileSync(join(cwd, "grep-output/records.csv"), "utf8").split("\r\n")).toEqual([
    "file,line,column,match,text",
    "budget.txt,2,13,TODO,'=SUM(B1:B9) TODO check",
    'notes.txt,3,1,TODO,"TODO: order cups, and saucers"',
    `notes.txt,4,25,TODO,${sign}`,
    `notes.txt,4,40,TODO,${sign}`,
    "",
  ]);
  expect(warnings).toEqual([expect.stringMatching(/^1 string .* apostrophe/)]);
});

test.each(["solve", "run"])("after too long a wait, %s fails and keeps what is done", async (command) => {
  const each = 'each(line) { if (line === "b" && isBroken()) throw new RetryAfter("3600"); return line; }';
  const { gridfan, records, mend } = project(each, { "list.txt": "a\nb\nc\n" });
  const run = () => gridfan(command, "list.txt", "--concurrency", 1);
  expect([await run(), records()]).toMatchObject([
    { code: 1, error: { code: "Throttled", message: expect.stringContaining("60 minutes") } },
    ["a"],
  ]);
  mend();
  expect([(await run()).code, records()]).toEqual([0, ["a", "b", "c"]]);
});

test("a solver with its default memory takes an item of 64 MiB, and outlives one that yields without end", async () => {
  const each = `output: "text", async *each(count) {
    for (let index = 0; index < Number(count); index++) yield String(index).padStart(31);
    if (count === "1") throw new InputError("after a record");
  }`;
  const { gridfan, failures } = project(each, { "list.txt": `${2 ** 21}\nInfinity\n1\n2\n` });
  expect(await gridfan("run", "list.txt", "--concurrency", 1)).toMatchObject({ code: 1, stats: { retries: 0 } });
  expect(failures().map(({ item, error }) => [item, error.code])).toEqual([
    ["Infinity", "InvalidOutput"],
    ["1", "InvalidInput"],
  ]);
});

test("an error in a generator has the user's own stack", async () => {
  const { gridfan } = project('retries: 0, async *each() { yield 1; throw new Error("late"); }', { "list.txt": "a" });
  expect((await gridfan("solve", "list.txt")).error.stack).toMatch(/^Error: late\n.*batch\.ts:\d+/);
});
