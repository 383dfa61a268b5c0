/** How a batch spreads, stops and resumes, at sizes and times that only a virtual clock allows. */
import { expect, test } from "vitest";
import { keysUnder } from "./checkers/batch-facts.js";
import { World } from "./world.js";

const KEY = "inputs/batch/a";
const items = (size, ms, more) => ({ split: "jsonl", value: 1, size, ms, ...more });
const upload = (input, settings) => ({ kind: "upload", key: KEY, input, settings });
const flawsOf = (flaw, units) => Object.fromEntries(units.map((unit) => [unit, flaw]));
const upTo = (length) => Array.from({ length }, (_, unit) => unit);

/** `calls` has the name and the time of each call of `each`. */
async function simulate({ batch, ...plan }) {
  const world = new World({ puzzle: "batch", batch: { split: "jsonl", atOnce: 1, retries: 2, ...batch }, ...plan });
  const calls = [];
  world.on("item", ({ name, shift }) =>
    calls.push({ name, at: world.timeline.now, run: shift.job.runs.indexOf(shift.run) }),
  );
  await world.run();
  const [job] = world.model.jobs.values();
  const parts = keysUnder(world, `outputs/${job.id}/records/`);
  return { world, calls, parts, job, ...job.record.result, progress: job.record.progress };
}

const spanOf = (calls) => calls.at(-1).at - calls[0].at;

test.each([
  ["lines", { actions: [upload(items(400, 50))] }],
  ["gzipped lines", { actions: [upload(items(400, 50, { gzip: true }))] }],
  ["rows", { batch: { split: "csv" }, actions: [upload(items(400, 50, { split: "csv" }))] }],
  [
    "files",
    {
      batch: { split: "files" },
      files: upTo(400).map((value) => ({ key: `logs/${value}`, input: items(1, 50, { split: "files", value }) })),
      actions: [{ kind: "invoke", prefix: "logs/" }],
    },
  ],
])("400 %s of 50 ms keep 16 solvers busy", async (_name, plan) => {
  const { world, calls, answer } = await simulate({ concurrency: 16, ...plan });
  expect([world.violations, answer.items, calls.length]).toEqual([[], 400, 400]);
  // One solver would take 20 s, and the ideal is 1.25 s.
  expect(spanOf(calls)).toBeLessThan(2600);
});

test("slow items that lie together are shared with the solvers that are done", async () => {
  const files = [items(300, 0), items(100, 1000, { value: 2 })].map((input, index) => ({
    key: `logs/${index}`,
    input,
  }));
  const { world, calls } = await simulate({ concurrency: 8, files, actions: [{ kind: "invoke", prefix: "logs/" }] });
  expect(world.violations).toEqual([]);
  // The first split gives all slow items to two solvers, which would take 50 s. The ideal is 12.5 s.
  expect(spanOf(calls)).toBeLessThan(20_000);
});

test("cheap items make one call and one part for each solver", async () => {
  const { world, stats, parts } = await simulate({ concurrency: 4, actions: [upload(items(2000, 0))] });
  expect([world.violations, stats.invocations, parts.length]).toEqual([[], 1 + 4, 4]);
});

test("with no fault, handovers and short timeouts call no item twice", async () => {
  const { world, calls, stats } = await simulate({
    orchestratorTimeoutSeconds: 30,
    solverTimeoutSeconds: 30,
    actions: [upload(items(20, 9000), { concurrency: 2 })],
  });
  expect([world.violations, calls.length, stats.handovers > 2]).toEqual([[], 20, true]);
});

test("an item whose retries outlast its solver is called as often as any, and keeps its own error", async () => {
  const input = items(1, 3000, { flaws: { 0: "stubborn" } });
  const { world, calls, error } = await simulate({ solverTimeoutSeconds: 5, actions: [upload(input)] });
  expect([world.violations, calls.length, error.message]).toEqual([
    [],
    3,
    expect.stringContaining("the service is busy"),
  ]);
});

test.each(["hang", "loop", "hog", "crash"])("an item that would %s fails alone among 300", async (flaw) => {
  const { world, progress, stats } = await simulate({
    concurrency: 4,
    batch: { atOnce: 3 },
    actions: [upload(items(300, 20, { flaws: { 123: flaw } }))],
  });
  expect([world.violations, progress.items.done, progress.items.failed]).toEqual([[], 299, 1]);
  expect(stats.invocations).toBeLessThan(120);
});

test("an item that loops is given up on even if each of its timeouts ends a shift", async () => {
  const { world, progress } = await simulate({
    orchestratorTimeoutSeconds: 8,
    solverTimeoutSeconds: 8,
    actions: [upload(items(3, 20, { flaws: { 1: "loop" } }))],
  });
  expect([world.violations, progress.items.done, progress.items.failed]).toEqual([[], 2, 1]);
});

test.each(["hang", "loop"].flatMap((flaw) => [1, 2, 3, 4].map((times) => [flaw, times])))(
  "an item that would %s is given up on by one solver, in shifts of %i timeouts",
  async (flaw, times) => {
    const { world, progress, calls } = await simulate({
      concurrency: 1,
      orchestratorTimeoutSeconds: 6 * times,
      solverTimeoutSeconds: 6,
      actions: [upload(items(5, 20, { flaws: { 1: flaw } }))],
    });
    expect([world.violations, progress.items.done, progress.items.failed]).toEqual([[], 4, 1]);
    expect(calls.filter(({ name }) => name === "1-1").length).toBeLessThanOrEqual(5);
  },
);

test("one crash costs a few invocations, even if a long first line hides how many items there are", async () => {
  const input = items(201, 0, { padFirst: 70_000, flaws: { 0: "unlucky" } });
  const { answer, stats, calls } = await simulate({ actions: [upload(input)] });
  expect([answer.items, calls.length]).toEqual([201, 202]);
  expect(stats.invocations).toBeLessThanOrEqual(12);
});

test.each([
  ["crash", 0],
  ["crash", 61_803],
  ["hog", 99_999],
  ["loop", 31_415],
])("the search for a %s at line %i of 100,000 reads a gzip file at most 40 times", async (flaw, unit) => {
  const input = items(100_000, 0, { gzip: true, flaws: { [unit]: flaw } });
  // The checkers would take minutes over so many items.
  const { world, progress } = await simulate({ concurrency: 4, checkers: [], actions: [upload(input)] });
  expect([progress.items.done, progress.items.failed]).toEqual([99_999, 1]);
  // Each solver reads the file once.
  expect(world.lambda.invocations.filter(({ role }) => role === "solver").length).toBeLessThanOrEqual(40);
});

test("a rerun of 900 failed items makes a part for each solver, and not for each item", async () => {
  const { world, answer, parts } = await simulate({
    concurrency: 4,
    batch: { retries: 0 },
    actions: [upload(items(900, 0, { flaws: flawsOf("flaky", upTo(900)) })), { kind: "invoke", key: KEY, at: 60_000 }],
  });
  expect([world.violations, answer, parts.length]).toEqual([[], { items: 900, records: 720, files: 0 }, 4]);
  expect(keysUnder(world, "").length).toBeLessThanOrEqual(200);
});

test("a run stops at 1,000 new failures, and the next takes the unstarted items first", async () => {
  const input = items(1600, 0, { flaws: flawsOf("flaky", upTo(1600)) });
  const { calls, job, status } = await simulate({
    concurrency: 8,
    batch: { retries: 0 },
    actions: [upload(input), ...[1, 2].map((minutes) => ({ kind: "invoke", key: KEY, at: minutes * 60_000 }))],
  });
  const [first, second, third] = [0, 1, 2].map((number) =>
    calls.filter(({ run }) => run === number).map(({ name }) => name),
  );
  expect(first.length).toBeGreaterThanOrEqual(1000);
  expect(first.length).toBeLessThanOrEqual(1000 + 8);
  const unstarted = 1600 - first.length;
  expect(second.slice(0, unstarted).filter((name) => first.includes(name))).toEqual([]);
  expect(second.slice(unstarted).sort()).toEqual(first.toSorted());
  expect(third.sort()).toEqual(second.slice(0, unstarted).sort());
  expect([job.states.map(({ code }) => code).filter(Boolean), status]).toEqual([
    ["ItemsFailed", "ItemsFailed"],
    "succeeded",
  ]);
});

test("the cost limit stops a batch, and running it again calls no item twice", async () => {
  const { world, calls, job, status } = await simulate({
    actions: [
      upload(items(100, 500), { concurrency: 2, maxCostUsd: 0.0005 }),
      { kind: "invoke", key: KEY, at: 60_000, settings: { maxCostUsd: 1 } },
    ],
  });
  expect([world.violations, job.states[1].code, status, calls.length]).toEqual([[], "CostLimit", "succeeded", 100]);
  expect(calls.filter(({ run }) => run === 0).length).toBeLessThan(50);
});

test("the estimate includes the files that items write", async () => {
  const costOf = async (writes) =>
    (await simulate({ actions: [upload(items(1000, 0, { writes }), { concurrency: 1 })] })).stats.estimatedCostUsd;
  expect((await costOf(true)) - (await costOf(false))).toBeGreaterThan(1000 * 0.000005);
});

test("retrieval fees over the limit refuse a batch before any item", async () => {
  const files = [{ key: "logs/1", input: items(3, 0), storageClass: "GLACIER_IR", size: 100 * 2 ** 30 }];
  const { error, calls } = await simulate({
    files,
    actions: [{ kind: "invoke", prefix: "logs/", settings: { maxCostUsd: 1 } }],
  });
  expect([error.code, error.message, calls]).toEqual(["CostLimit", expect.stringContaining("$3.00"), []]);
});

test("with no room for a solver, the orchestrator works on the items", async () => {
  const { world, stats, answer } = await simulate({
    accountConcurrency: 1,
    actions: [upload(items(30, 100, { writes: true }), { concurrency: 2 })],
  });
  expect([world.violations, stats.invocations, answer]).toEqual([[], 0, { items: 30, records: 24, files: 30 }]);
});

test("a deploy ends a batch for good, and its upload's result says so", async () => {
  const { world, calls } = await simulate({
    actions: [upload(items(40, 500), { concurrency: 1 }), { kind: "deploy", at: 4000, code: 2, gapMs: 100 }],
  });
  expect([world.violations, world.model.jobs.size, world.s3.json("results/batch/a.json").error.code]).toEqual([
    [],
    1,
    "Superseded",
  ]);
  expect(calls.length).toBeLessThan(12);
});

test("an upload of the same file after a deploy starts the new code's batch", async () => {
  const input = items(4, 0);
  const { world } = await simulate({
    actions: [upload(input), { kind: "deploy", at: 4000, code: 2, gapMs: 100 }, { ...upload(input), at: 9000 }],
  });
  expect([world.violations, [...world.model.jobs.values()].map(({ record }) => record.result.status)]).toEqual([
    [],
    ["succeeded", "succeeded"],
  ]);
});

test("however long a batch has run, no item starts more than 10 s after its solver's first", async () => {
  const { world, calls } = await simulate({
    concurrency: 1,
    solverTimeoutSeconds: 400,
    actions: [upload(items(3000, 100)), { kind: "cancel", at: 200_000 }],
  });
  const attempts = world.lambda.invocations.filter(({ event }) => event.items);
  const longestMs = Math.max(...attempts.map(({ from, to }) => to - from));
  expect([world.violations, longestMs > 9000, longestMs < 10_500]).toEqual([[], true, true]);
  expect(calls.at(-1).at).toBeLessThan(212_000);
});

test.each([8, 30, 60, 120, 480])(
  "an item has three quarters of a timeout of %i s, also late in a shift",
  async (seconds) => {
    // Quick items between the slow ones make those start at all sorts of times within a slice and a shift.
    const files = upTo(60).map((value) => ({
      key: `logs/${String(value).padStart(2, "0")}`,
      input: value % 2 ? items(1, 745 * seconds, { value }) : items(1 + (value % 7), 20 * seconds, { value }),
    }));
    const { world, calls, answer } = await simulate({
      concurrency: 3,
      solverTimeoutSeconds: seconds,
      orchestratorTimeoutSeconds: Math.min(900, 3 * seconds),
      files,
      actions: [{ kind: "client", prefix: "logs/" }],
    });
    expect([world.violations, calls.length]).toEqual([[], answer.items]);
  },
);

test("a minute of SlowDown on the output has no item called again", async () => {
  const { world, calls, stats } = await simulate({
    concurrency: 4,
    batch: { atOnce: 8 },
    slowDowns: [{ from: 2000, to: 62_000, share: 1 }],
    actions: [upload(items(400, 200, { writes: true }))],
  });
  expect([world.violations, calls.length, stats.retries]).toEqual([[], 400, 0]);
  expect(world.counts["a SlowDown for the solver"]).toBeGreaterThan(100);
});

test("SlowDown that outlasts a solver fails no item, and repeats only those that were waiting for it", async () => {
  const { world, calls, answer } = await simulate({
    concurrency: 1,
    slowDowns: [{ from: 1900, to: 400_000, share: 1 }],
    actions: [upload(items(40, 100, { writes: true }))],
  });
  const repeated = new Set(calls.map(({ name }) => name).filter((name, at, all) => all.indexOf(name) < at));
  expect([answer?.items, repeated.size]).toEqual([40, 1]);
  expect(new Set(world.violations)).toEqual(new Set([expect.stringContaining(`item ${[...repeated]} again`)]));
});

test("items that keep the thread for 3 s, while the files of others are on their way, are each called once", async () => {
  const { world, calls, stats } = await simulate({
    concurrency: 1,
    batch: { atOnce: 24 },
    filesAreLarge: true,
    actions: [upload(items(48, 20, { writes: true, computeMs: 3000 }))],
  });
  expect([world.violations, calls.length, stats.retries]).toEqual([[], 48, 0]);
});
