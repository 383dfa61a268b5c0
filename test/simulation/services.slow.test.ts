/** How a batch keeps to a rate and to a service's waits, at times that only a virtual clock allows. */
import { expect, test } from "vitest";
import { countsOfSeeds } from "./seeds.js";
import { MUST_HAPPEN_WITH_SERVICES, SEED_OF_A_NIGHT, servicePlanOf } from "./service-plan.js";
import { World } from "./world.js";

const HOUR = 3_600_000;
const KEY = "inputs/batch/a";

/** `calls` has the time of each call, and the size of its group. */
async function simulate({ batch, size, ms, input, later = [], ...plan }) {
  const actions = [{ kind: "upload", key: KEY, input: { split: "jsonl", value: 1, size, ms, ...input } }, ...later];
  const world = new World({
    puzzle: "batch",
    batch: { split: "jsonl", atOnce: 1, retries: 2, ...batch },
    actions,
    ...plan,
  });
  const calls = [];
  world.on("call", ({ group }) => calls.push({ at: world.timeline.now, size: group?.length }));
  await world.run();
  expect(world.violations).toEqual([]);
  const [job] = world.model.jobs.values();
  const solvers = world.lambda.invocations.filter(({ event }) => event.items);
  const spanMs = calls.at(-1).at - calls[0].at;
  const meanSolvers = solvers.reduce((sum, { from, to }) => sum + to - from, 0) / spanMs;
  return { world, calls, job, ...job.record.result, rate: (1000 * (calls.length - 1)) / spanMs, meanSolvers };
}

test("every promise holds for 600 seeds with services, which between them reach every kind of event", async () => {
  const total = await countsOfSeeds(600, servicePlanOf, ["--services 1"]);
  expect(MUST_HAPPEN_WITH_SERVICES.filter((name) => !total[name])).toEqual([]);
});

test("the search for an item that crashes goes on through the shifts of a slow rate", async () => {
  const { error, stats } = await simulate({
    batch: { perSecond: 1 / 500 },
    size: 3,
    ms: 20,
    input: { flaws: { 1: "crash" } },
  });
  expect([error.code, error.message, stats.handovers > 4]).toEqual([
    "ItemsFailed",
    expect.stringMatching(/^1 of 3/),
    true,
  ]);
});

test("a job of twelve hours succeeds with nobody waiting, and no shift reads more for its being late", async () => {
  const world = new World(servicePlanOf(SEED_OF_A_NIGHT));
  const reads = new Map();
  world.on("request", ({ process, verb }) => {
    if (verb === "get" && process.role === "orchestrator") reads.set(process, (reads.get(process) ?? 0) + 1);
  });
  await world.run();
  const [{ record }] = world.model.jobs.values();
  expect([world.violations, record.result.answer.items]).toEqual([[], 361]);
  expect(record.result.stats.durationMs).toBeGreaterThan(12 * HOUR);
  expect(Math.max(...reads.values())).toBeLessThan(40);
});

test.each([
  [undefined, 2.4, 3.2, /near Lambda's recursion limit.*set maxDuration/],
  [4 * 3600, 4, 4.25, /past maxDuration/],
])(
  "with a maxDuration of %o s, a longer job stops after %d to %d hours",
  async (maxDurationSeconds, least, most, message) => {
    const { error, stats } = await simulate({ batch: { perSecond: 1 / 600 }, size: 40, ms: 20, maxDurationSeconds });
    expect([error.code, error.message]).toEqual(["HandoverLimit", expect.stringMatching(message)]);
    expect([stats.durationMs > least * HOUR, stats.durationMs < most * HOUR]).toEqual([true, true]);
  },
);

test("a call every 80 minutes is no stall", async () => {
  const { status, calls } = await simulate({ batch: { perSecond: 1 / 4800 }, size: 2, ms: 20 });
  expect([status, calls[0].at < 5000]).toEqual(["succeeded", true]);
});

test.each([
  { perSecond: 200, ms: 20, size: 8000, mostSolvers: 7 },
  { perSecond: 20, ms: 300, size: 1500, mostSolvers: 9 },
  { perSecond: 20, ms: 300, atOnce: 10, size: 1500, mostSolvers: 1.1 },
  { perSecond: 10, ms: 5000, atOnce: 100, size: 4000, mostSolvers: 2, least: 0.75 },
  { perSecond: 0.2, ms: 20_000, size: 100, mostSolvers: 6 },
  { perSecond: 2, ms: 5000, size: 400, mostSolvers: 14 },
  { perSecond: 0.1, ms: 100, size: 30, mostSolvers: 0.05 },
  { perSecond: 5, ms: 500, size: 400, input: { gzip: true }, mostSolvers: 5 },
])(
  "$perSecond calls a second of $ms ms reach most of that, on $mostSolvers solvers of 100",
  async ({ perSecond, atOnce = 1, mostSolvers, least = 0.9, ...plan }) => {
    const { rate, meanSolvers } = await simulate({ batch: { perSecond, atOnce }, ...plan });
    expect(rate / perSecond).toBeGreaterThan(least);
    expect(meanSolvers).toBeLessThan(mostSolvers);
  },
);

test.each([
  [1000, 20],
  [5000, 3000],
])("of %i items in groups of 25 that take %i ms, nine groups in ten are full", async (size, ms) => {
  const { calls } = await simulate({ batch: { groupSize: 25 }, size, ms });
  expect(calls.filter((call) => call.size === 25).length / calls.length).toBeGreaterThanOrEqual(0.9);
});

test("a wait of 15 minutes holds no solver, outlasts a handover, and shows in the status", async () => {
  const service = { busyShare: 1, busyUntil: 60_000, waits: [900] };
  const { world, status, calls, meanSolvers } = await simulate({
    service,
    size: 4,
    ms: 20,
    concurrency: 1,
    later: [{ kind: "status", at: 880_000 }],
  });
  expect([status, calls.length, calls[1].at - calls[0].at >= 900_000, meanSolvers < 0.01]).toEqual([
    "succeeded",
    5,
    true,
    true,
  ]);
  expect(world.actions[1].result).toMatchObject([{ status: "running", waitingUntil: expect.stringMatching(/Z$/) }]);
});

test("a longer wait fails the job, and running it again resumes it", async () => {
  const service = { busyShare: 1, busyUntil: 60_000, waits: [901] };
  const { job, answer } = await simulate({
    service,
    size: 4,
    ms: 20,
    later: [{ kind: "invoke", key: KEY, at: 90_000 }],
  });
  expect([job.states.map(({ code, status }) => code ?? status), answer.items]).toEqual([
    ["running", "Throttled", "running", "succeeded"],
    4,
  ]);
});

test("an item that hangs keeps a job's only lane for a slice of time, and not until it is given up", async () => {
  const { calls } = await simulate({ batch: { perSecond: 2 }, size: 60, ms: 20, input: { flaws: { 5: "hang" } } });
  // Its solver keeps its own third of the items meanwhile.
  expect(calls[40].at).toBeLessThan(40_000);
});

test.each([
  [11_390, "a lane is taken back just at one of its turns"],
  [28_366, "a solver whose clock is ahead dies in its turn"],
  [45_700, "an orchestrator from before a deploy claims the old job while a client starts the new one"],
  [77_667, "orchestrators keep dying before they can end a job that has stalled too often"],
  [56_253, "a part is lost after a wait was refused"],
  [58_013, "the abort after a conflict gets no reply"],
  [58_622, "a start arrives after another client's run has failed, and the input has a job of an earlier deploy"],
])("every promise holds in seed %i, where %s", async (seed) => {
  expect((await new World(servicePlanOf(seed)).run()).violations).toEqual([]);
});
