/** Single bad spells and bad jobs, with the stack's default settings. All times are virtual. */
import { expect, test } from "vitest";
import { rightSum } from "./puzzles.js";
import { World } from "./world.js";

const KEY = "inputs/sum/a";
const MINUTE = 60_000;
const QUICK = { value: 1, size: 60, chunkSize: 10, msPerUnit: 10 };
const upload = (input, settings) => ({ kind: "upload", key: KEY, input, settings });

async function simulate(plan) {
  const world = await new World(plan).run();
  const [record] = world.records.values();
  const solverCalls = world.lambda.invocations.filter(({ role }) => role === "solver");
  return { world, record, solverCalls, ...record?.result, published: world.s3.json("results/sum/a.json") };
}

async function kept(plan) {
  const run = await simulate(plan);
  expect(run.world.violations).toEqual([]);
  return run;
}

test.each([
  ["solver", 106_000],
  ["solver", 15 * MINUTE],
  ["s3", 15_000],
  ["s3", 15 * MINUTE],
])("an upload waits out %s for %i ms with few calls, and goes on within 10 s", async (service, ms) => {
  // From before the job's first request until its last, so that each of them meets the outage in turn.
  for (let from = 0; from < 1600; from += ms > MINUTE ? 200 : 15) {
    const { world, published, stats } = await kept({
      actions: [upload(QUICK)],
      outages: [{ service, from, to: from + ms }],
    });
    expect(published.answer.sum).toBe(rightSum(QUICK, 1));
    expect(Math.max(...world.lambda.invocations.map(({ to }) => to))).toBeLessThan(from + ms + 12_000);
    expect(world.counts["invoke solver"]).toBeLessThan(160);
    if (service === "solver") expect(stats).toMatchObject({ invocations: 6, retries: 0 });
  }
});

test.each(["s3", "lambda", "solver"])(
  "the client waits out %s, whichever request meets it, and says so",
  async (service) => {
    const said = new Set();
    for (let from = 0; from < 1600; from += 40) {
      const client = { kind: "client", input: QUICK, onProgress: ({ waitingFor }) => said.add(waitingFor) };
      const { world } = await kept({ actions: [client], outages: [{ service, from, to: from + 100_000 }] });
      expect(world.actions[0].result.answer.sum).toBe(rightSum(QUICK, 1));
      expect(world.actions[0].endedAt).toBeLessThan(from + 120_000);
    }
    expect(said).toContain(service === "s3" ? "S3" : "Lambda");
  },
);

test.each(["solver", "s3"])(
  "past 15 minutes without %s the event is in the failure queue, and an invoke resumes",
  async (service) => {
    const input = { ...QUICK, msPerUnit: 200 };
    const { world, solverCalls } = await kept({
      actions: [upload(input, { concurrency: 1 }), { kind: "invoke", at: 61 * MINUTE, key: KEY }],
      outages: [{ service, from: 9000, to: 60 * MINUTE }],
    });
    expect(world.lambda.failureQueue).toMatchObject([{ event: expect.stringContaining(KEY) }]);
    expect(world.lambda.failureQueue[0].at / MINUTE).toBeCloseTo(19, -1);
    expect(world.actions[1].result.answer.sum).toBe(rightSum(input, 1));
    expect(solverCalls.filter(({ event }) => event.chunk.start === 0)).toHaveLength(1);
  },
);

test("an S3 request that gets no reply is sent again after about 5 s", async () => {
  const { record } = await kept({
    actions: [upload(QUICK)],
    outages: [{ service: "s3", from: 0, to: 900, silent: true }],
  });
  expect(record.writtenAt).toBeGreaterThan(5000);
  expect(record.writtenAt).toBeLessThan(7500);
});

test("the client finds the stored result though no reply to its start ever comes", async () => {
  const script = { "lost orchestrator reply": () => true };
  const { world } = await kept({ actions: [{ kind: "client", input: QUICK }], script });
  expect(world.actions[0]).toMatchObject({ result: { status: "succeeded" } });
  expect(world.actions[0].endedAt).toBeLessThan(10_000);
});

test.each([
  ["every unit", { size: 1e9, chunkSize: 1e6, loopEvery: 1 }],
  ["every unit of small chunks", { size: 2000, chunkSize: 1, loopEvery: 1 }],
  ["one unit in 100 million", { size: 1e9, chunkSize: 1e8, loopEvery: 777_777_777, msPerUnit: 2e-5 }],
  ["a unit of every chunk", { size: 1e7, chunkSize: 1e4, loopEvery: 9973, msPerUnit: 0.2 }],
  ["a unit of every tenth chunk", { size: 1e7, chunkSize: 1e4, loopEvery: 99_991, msPerUnit: 0.1 }],
])("code that loops on %s fails within 15 minutes and $0.50, and a unit is named", async (_name, shape) => {
  const { world, error, record } = await kept({ actions: [upload({ value: 1, ...shape })] });
  const [, unit] = /unit (\d+) alone timed out.*may loop/.exec(error.message);
  expect((Number(unit) + 1) % shape.loopEvery).toBe(0);
  expect(record.writtenAt).toBeLessThan(15 * MINUTE);
  expect(world.lambda.billUsd).toBeLessThan(0.5);
});

test.each([
  ["a solver has as long as the orchestrator", { solverTimeoutSeconds: 900 }],
  ["there is no solver to be had", { accountConcurrency: 1 }],
])("code that loops is named also when %s", async (_name, account) => {
  const { error } = await kept({ ...account, actions: [upload({ ...QUICK, loopEvery: 37 })] });
  expect(error.message).toMatch(/unit 36 alone timed out.*may loop/);
});

test.each([1.5, 5, 50])("a job whose chunks take %f times the timeout still finishes", async (factor) => {
  const input = { value: 1, size: 2e6, chunkSize: 1e4, msPerUnit: 12 * factor };
  const { answer, stats } = await kept({ actions: [upload(input), { kind: "client", key: KEY }] });
  expect(answer.sum).toBe(rightSum(input, 1));
  const usefulGbSeconds = (1769 / 1024) * 200 * 120 * factor;
  expect(stats.gbSeconds).toBeLessThan(1.7 * usefulGbSeconds);
});

test("a chunk that runs out of memory is split, and a single unit is tried twice and named", async () => {
  expect((await kept({ actions: [upload({ ...QUICK, fitsUnits: 5 })] })).stats).toMatchObject({ chunks: 12 });
  const { error, solverCalls } = await kept({ actions: [upload({ ...QUICK, hogAt: 17 })] });
  expect(error.message).toMatch(/unit 17 alone ran out of memory.*solverMemoryMb/);
  const tries = solverCalls.filter(({ outcome }) => outcome.kind === "memory").map(({ event }) => event.chunk);
  expect(tries.map(({ start, end }) => end - start)).toEqual([10, 5, 1, 1]);
});

test.each([
  ["the metadata", { actions: [upload({ ...QUICK, size: 600, msPerUnit: 1000 }, { maxCostUsd: 0.002 })] }],
  ["the stack", { actions: [upload({ ...QUICK, size: 600, msPerUnit: 1000 })], maxCostUsd: 0.002 }],
])(
  "a cost limit in %s stops the job, and a run with a higher one redoes nothing",
  async (_name, { actions, maxCostUsd }) => {
    const stopped = await kept({ actions, maxCostUsd, concurrency: 2 });
    expect(stopped.published.error.code).toBe("CostLimit");
    expect(stopped.world.lambda.billUsd).toBeCloseTo(0.0023, 3);
    const again = { kind: "invoke", at: 10 * MINUTE, key: KEY, settings: { maxCostUsd: 1 } };
    const resumed = await kept({ actions: [...actions, again], maxCostUsd, concurrency: 2 });
    expect([resumed.jobId, resumed.status, resumed.solverCalls.length]).toEqual([stopped.jobId, "succeeded", 60]);
  },
);

test("a deploy in the middle of an upload's job ends in the new code's result", async () => {
  const deploy = { kind: "deploy", at: 3000, code: 2, gapMs: 45_000 };
  const { published } = await kept({ actions: [upload({ ...QUICK, msPerUnit: 200 }, { concurrency: 1 }), deploy] });
  expect(published.answer).toMatchObject({ code: 2, sum: rightSum(QUICK, 2) });
});

test("orchestrators whose time went on an outage are not counted against the job", async () => {
  for (let from = 300; from < 900; from += 25) {
    const { status } = await kept({
      orchestratorTimeoutSeconds: 60,
      actions: Array.from({ length: 12 }, () => upload(QUICK)),
      outages: [{ service: "s3", from, to: 33_000 }],
    });
    expect(status).toBe("succeeded");
  }
});
