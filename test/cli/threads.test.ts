import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { linesIn, numbers } from "../support/batches.js";
import { gridfanJson } from "../support/command.js";
import { until } from "../support/files.js";
import { numberedLines, threadedProject } from "../support/threads.js";

const LINES = numberedLines();

/** The outcome, which must be the same on one thread and on three. */
async function onOneAndMany(project, ...args) {
  const [one, many] = [await project.solve(1, ...args), await project.solve(3, ...args)];
  expect(many).toEqual({ usedThreads: true, outcome: one.outcome });
  return one.outcome;
}

const scanOf = (map, more = "") =>
  `export default { name: "mine", ${more} async map(block) { await spread(); ${map} }, merge: (a, b) => a + b };`;

describe("one thread and many give the same", () => {
  test.each([
    ["a file", ["input"]],
    ["standard input", ["-"], LINES],
  ])("for a merge that does not commute, and a sum that is rounded, from %s", async (_name, ...args) => {
    const source = `export default { name: "mine",
      async map(block) {
        await spread();
        const all = block.lines().map(Number);
        return { first: all[0], last: all.at(-1), isInOrder: true, sum: all.reduce((sum, n) => sum + 1 / (n + 1), 0) };
      },
      merge: (a, b) => ({ ...b, first: a.first, isInOrder: a.isInOrder && b.isInOrder && a.last + 1 === b.first, sum: a.sum + b.sum }),
    };`;
    const { answer } = await onOneAndMany(threadedProject(source, { input: LINES }), ...args);
    expect(answer).toEqual({ first: 0, last: 79_999, isInOrder: true, sum: expect.closeTo(11.867, 3) });
  });

  test("for CSV that is cut within quotes, with its warnings", async () => {
    const rows = `1,"${"7,seven\n".repeat(4000)}"\n,\n`.repeat(200);
    const files = { "input/a.csv": `n,note\n${rows}`, "input/b.gz": gzipSync("n,note\n5,x\nn,note\n"), "input/c": "" };
    const scan = scanOf("return [...block.records()].reduce((sum, { n }) => sum + Number(n), 0);", 'split: "csv",');
    expect(await onOneAndMany(threadedProject(scan, files))).toMatchObject({
      answer: 205,
      warnings: [expect.stringMatching(/a.csv" has 200 rows of nothing/), expect.stringMatching(/b.gz" has 1 repeat/)],
    });
  });

  test("for errors: the first in the input, although a later one is met first", async () => {
    const map = `const all = block.lines().map(Number);
      if (all.includes(25_000)) { await signalled("later"); throw new InputError("the first"); }
      if (all.includes(45_000)) { signal("later"); throw new Error("a later one"); }
      return 1;`;
    const { code, error } = await onOneAndMany(threadedProject(scanOf(map), { input: LINES }));
    expect([code, error.message]).toEqual([2, 'in the block at "input", byte 2,000,000: the first']);
  });

  test.each([
    ["throws", 'throw new Error("oops");', /map.*oops/],
    ["exits", "process.exit(0);", /called process.exit\(0\)/],
    ["never settles", "await new Promise(() => {});", /never settles/],
    ["leaves a rejection", 'Promise.reject(new Error("stray"));', /outside its steps: stray/],
  ])("for code that %s", async (_name, deed, message) => {
    const project = threadedProject(
      scanOf(`if (block.lines().some((line) => +line === 25_000)) { ${deed} } return 1;`),
      {
        input: LINES,
      },
    );
    const [{ outcome: one }, many] = [await project.solve(1), await project.solve(3)];
    expect([one.code, one.error.message]).toEqual([1, expect.stringMatching(message)]);
    expect(many).toMatchObject({ usedThreads: true, outcome: { code: 1, error: one.error } });
  });

  test("for a puzzle whose parse changes its input, and whose plan its model", async () => {
    const source = `export default { name: "mine",
      parse: (input) => ({ base: ++input[0] }),
      plan: (model) => ({ size: 1000, chunkSize: 10, base: model.base++ }),
      solve(model, { start, end }) { spreadSync(); return Array.from({ length: end - start }, (_, at) => model.base + start + at); },
      reduce: (parts) => parts.flat(),
    };`;
    const { answer } = await onOneAndMany(threadedProject(source, { input: "A" }));
    expect(answer).toEqual(numbers(1000).map((number) => 67 + Number(number)));
  });

  const batchOf = (each) => `export default { name: "mine", async each(item, { write }) { await spread(); ${each} } };`;
  async function outputsOf(each, count) {
    const project = threadedProject(batchOf(each), { input: numbers(count).join("\n") });
    const outputs = [];
    for (const concurrency of [1, 3]) {
      const { usedThreads, outcome } = await project.solve(concurrency, ["input", "--out", "out", "--overwrite"]);
      const [records, failed] = ["records", "failed"].map((name) => linesIn(join(project.cwd, `out/${name}.jsonl`)));
      const names = readdirSync(join(project.cwd, "out"), { recursive: true }).sort();
      outputs.push({ outcome, records, failed, names });
      if (concurrency > 1) expect(usedThreads).toBe(true);
    }
    expect(outputs[1]).toEqual(outputs[0]);
    return { ...outputs[1], cwd: project.cwd };
  }

  test("for a batch's records, files and failed items", async () => {
    const each =
      'if (item % 100 === 7) throw new InputError("no"); if (item % 50 === 0) await write(item, item); return +item;';
    const { records, failed, names, cwd } = await outputsOf(each, 300);
    expect(records).toEqual(numbers(300).filter((number) => number % 100 !== 7));
    expect([failed.length, names.length, readFileSync(join(cwd, "out/files/250"), "utf8")]).toEqual([3, 10, "250"]);
  });

  test("for a batch that stops at its limit of failures", async () => {
    const { records, failed } = await outputsOf('if (item % 2) throw new InputError("no"); return +item;', 9000);
    expect([records.length, failed.length, JSON.parse(failed[999]).item]).toEqual([1000, 1000, "1999"]);
  });
});

test.each([
  ["solve", "map: () => 0, merge: () => 0"],
  ["solve", "each() {}"],
  ["run", "map: () => 0, merge: () => 0"],
])("%s with %s blames a bad row, and not the end of a long field that looks like rows", async (command, steps) => {
  const before = `id,t\n2,"${"7,fake\n".repeat(600_000)}"\n${'3,"ok"\n'.repeat(100_000)}`;
  const { cwd } = threadedProject(`export default { name: "mine", split: "csv", ${steps} };`, {
    input: `${before}4,x,y\n`,
  });
  const { error } = await gridfanJson([command, "input", "--program", "./mine.ts"], { cwd });
  expect(error.message).toContain(`byte ${before.length.toLocaleString("en-US")}: the row "4,x,y" has 3 fields`);
});

test("with a concurrency of 1, one copy of a batch's module gets every item", async () => {
  const source = `let count = 0;
    export default { name: "mine", each: () => new Promise((end) => setTimeout(() => end(count++), 10)) };`;
  const { cwd, solve } = threadedProject(source, { input: numbers(40).join("\n") });
  await solve(1);
  expect(linesIn(join(cwd, "mine-output/records.jsonl"))).toEqual(numbers(40));
});

test("a thread's listeners for exit are called, even if its module keeps a timer", async () => {
  const listener = 'setInterval(() => {}, 1000); process.on("exit", () => isMainThread || signal("exit"));';
  // The last step keeps the command waiting, so that the thread's time is sure to be up first.
  const scan = scanOf("return 1;", 'finish: (total) => signalled("exit").then(() => total),');
  expect((await threadedProject(listener + scan, { input: LINES }).solve(2)).outcome.code).toBe(0);
});

test("Ctrl-C ends a merge that blocks the main thread", async () => {
  const source = `export default { name: "mine", async map() { await spread(); return 1; },
    merge(a, b) { if (isMainThread && a > 4) { signal("stuck"); for (;;); } return a + b; } };`;
  const running = threadedProject(source, { input: LINES }).start(2);
  await until(() => running.has("stuck"));
  running.child.kill("SIGINT");
  expect([(await running).stdout, running.child.signalCode]).toEqual(["", "SIGINT"]);
});

test("a module that loads only in the main thread is solved there", async () => {
  const source = `if (!isMainThread) { signal("refused"); throw new Error("not here"); }
    export default { name: "mine", map: (block) => signalled("refused").then(() => block.lines().length), merge: (a, b) => a + b };`;
  expect((await threadedProject(source, { input: LINES }).solve(3)).outcome).toMatchObject({ code: 0, answer: 80_000 });
});

test("what a thread prints goes to standard error, and what it leaves running may finish", async () => {
  const map = 'if (!isMainThread) { console.log("hello"); setTimeout(() => signal("late"), 0); } return 1;';
  const running = threadedProject(scanOf(map), { input: LINES }).start(3);
  const { stdout, stderr } = await running;
  expect([JSON.parse(stdout).status, stderr, running.has("late")]).toEqual([
    "succeeded",
    expect.stringMatching(/^(hello\n)+$/),
    true,
  ]);
});

describe("Ctrl-C ends threads that never return, with exit code 130", () => {
  // An input of this size goes to threads at once, so the main thread is free from the start.
  const input = "x\n".repeat(2 ** 25);
  test.each([
    ["in a scan", 'map() { signal("stuck"); for (;;); }, merge() {}'],
    [
      "in a batch, which leaves no folder",
      'async each(_, { write }) { await write("a", ""); signal("stuck"); for (;;); }',
    ],
  ])("%s", async (_name, steps) => {
    const project = threadedProject(`export default { name: "mine", ${steps} };`, { input });
    const running = project.start(2);
    await until(() => running.has("stuck"));
    running.child.kill("SIGINT");
    const { code, stdout, stderr } = await running;
    expect([code, JSON.parse(stdout).error.code, stderr]).toEqual([130, "Interrupted", ""]);
    expect(readdirSync(project.cwd).sort()).toEqual(["input", "mine.ts"]);
  });
});

test("with a concurrency of 1, a batch runs in the main thread, where no package can crash for being in another", async () => {
  const { solve, cwd } = threadedProject(`export default { name: "mine", each: () => isMainThread };`, {
    input: "a\nb\n",
  });
  expect((await solve(1)).outcome.code).toBe(0);
  expect(linesIn(join(cwd, "mine-output/records.jsonl"))).toEqual(["true", "true"]);
});
