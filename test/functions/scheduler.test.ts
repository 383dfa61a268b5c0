import { expect, test } from "vitest";
import { CircuitBreaker } from "../../functions/orchestrator/scheduling/circuit-breaker.js";
import { MAX_ATTEMPTS } from "../../functions/orchestrator/scheduling/next-step.js";
import { schedule } from "../../functions/orchestrator/scheduling/scheduler.js";
import { tasksLeft } from "../../functions/orchestrator/scheduling/tasks.js";
import { chunkName, splitEvenly } from "../../shared/contract/chunks.js";
import { seededRandom } from "../../shared/random.js";
import { virtualClock } from "../support/virtual-clock.js";

/** `behave` gets the chunk and the state, and returns `{ ms, reply }`. No reply means success, and no time a hang. */
async function simulate(behave, { size = 100, count = 10, clock = virtualClock(), ...settings } = {}) {
  const state = { solved: [], attempts: [], inFlight: 0, peak: 0, calls: 0, clock };
  const call = (chunk, signal) =>
    new Promise((resolve) => {
      const { ms, reply = { kind: "ok", value: chunk } } = behave(chunk, state);
      state.calls++;
      state.peak = Math.max(state.peak, ++state.inFlight);
      let landed = false;
      const land = () => {
        if (!landed) state.inFlight--;
        landed = true;
      };
      signal.addEventListener("abort", land);
      // A reply may still come after its call was given up.
      if (ms !== undefined) clock.after(ms, () => resolve(reply, land()));
    });
  const work = {
    tasks: tasksLeft({ size, split: splitEvenly }, count, [], []),
    concurrency: 4,
    solverTimeoutMs: 20_000,
    shiftMs: 870_000,
    breaker: new CircuitBreaker(),
    costUsd: () => 0,
    feeUsd: () => 0,
    split: splitEvenly,
    leaseHeldUntil: () => Infinity,
    nameOf: (chunk) => `chunk ${chunkName(chunk)}`,
    startAttemptsUntil: Infinity,
    awaitAttemptsUntil: Infinity,
    signal: new AbortController().signal,
    clock,
    random: seededRandom(1),
    solveOnSolver: call,
    solveWithoutSolver: async (chunk) => ({ kind: "ok", value: chunk }),
    onSolved: (chunk) => state.solved.push(chunk),
    onSplit() {},
    onAttempt: (attempt) => state.attempts.push(attempt),
    ...settings,
  };
  return { ...(await clock.settle(schedule(work))), ...state };
}

function timesCounted(size, chunks) {
  const counts = Array(size).fill(0);
  for (const { start, end } of chunks) for (let unit = start; unit < end; unit++) counts[unit]++;
  return counts;
}

const FAILED = { kind: "failed", cause: "crashed" };
const TIMEOUT = { kind: "timeout", cause: "timed out" };
const THROTTLED = { kind: "throttled" };
const FATAL = { kind: "fatal", failure: { code: "PuzzleError", message: "broken" } };

test("1,000 fault schedules end in the exact answer or a stated failure", async () => {
  const seen = { exact: 0, failed: 0, handovers: 0, duplicate: 0, self: 0, retry: 0 };
  for (let seed = 1; seed <= 1000; seed++) {
    const random = seededRandom(seed);
    const below = (limit) => Math.floor(random() * limit);
    const rate = (most) => (random() < 0.5 ? 0 : random() ** 2 * most);
    const [size, count, cap, account] = [1 + below(300), 1 + below(30), 1 + below(12), below(14)];
    const rates = {
      fail: rate(1),
      timeout: rate(0.6),
      throttle: rate(1),
      slow: rate(0.2),
      hang: rate(0.1),
      fatal: rate(0.02),
    };
    const behave = (_, { inFlight }) => {
      if (inFlight >= account || random() < rates.throttle) return { ms: 1 + below(5), reply: THROTTLED };
      if (random() < rates.hang) return {};
      const ms = 10 + below(random() < rates.slow ? 7000 : 100);
      const fault = [
        [rates.fail, FAILED],
        [rates.timeout, TIMEOUT],
        [rates.fatal, FATAL],
      ].find(([share]) => random() < share);
      return { ms, reply: fault?.[1] };
    };

    const solved = [];
    const clock = virtualClock();
    let run: object;
    do {
      // A job's first shift may end early, and the next then takes what is left.
      const limits = !run && seed % 3 === 0 ? { startAttemptsUntil: 150, awaitAttemptsUntil: 300 } : {};
      run = await simulate(behave, {
        tasks: tasksLeft({ size, split: splitEvenly }, count, solved, []),
        concurrency: cap,
        random,
        clock,
        ...limits,
      });
      solved.push(...run.solved);
      expect(run.peak, `seed ${seed}`).toBeLessThanOrEqual(cap);
      expect(run.attempts.filter(({ kind }) => kind !== "self")).toHaveLength(run.calls);
      for (const { kind } of run.attempts) if (kind !== "first") seen[kind]++;
      if (run.value === "out of time") seen.handovers++;
    } while (run.value === "out of time");

    seen[run.error ? "failed" : "exact"]++;
    if (run.error)
      expect(run.error.message).toMatch(
        /^chunk \d+-\d+(: broken|: unit \d+ alone timed out| failed 10 times.*the last cause: \w+)/,
      );
    else expect(timesCounted(size, solved), `seed ${seed}`).toEqual(Array(size).fill(1));
    expect(Math.max(...timesCounted(size, solved))).toBeLessThanOrEqual(1);
  }
  expect(seen.exact).toBeGreaterThan(700);
  for (const count of Object.values(seen)) expect(count).toBeGreaterThan(50);
});

test("retries wait longer each time, and the failure names the chunks and the last cause", async () => {
  const { error, attempts } = await simulate(() => ({ ms: 1, reply: FAILED }), { count: 2 });
  expect(error.message).toMatch(
    /^chunk (0-50|50-100) failed 10 times \(also failing: (0-50|50-100)\); the last cause: crashed$/,
  );
  const starts = attempts
    .filter(({ start }) => error.message.startsWith(`chunk ${start}-`))
    .map(({ startedAt }) => startedAt);
  expect(starts).toHaveLength(MAX_ATTEMPTS);
  expect(starts[7] - starts[6]).toBeGreaterThan(10 * (starts[1] - starts[0]));
});

test("an error that will repeat is not retried", async () => {
  expect(await simulate(() => ({ ms: 1, reply: FATAL }), { concurrency: 1 })).toMatchObject({
    calls: 1,
    error: { code: "PuzzleError" },
  });
});

test.each([
  ["hears the attempts that are running, if they have side effects", true, 3],
  ["gives up the attempts that are running, if they have none", false, 0],
])("a fatal error starts no more attempts, and %s", async (_, hasSideEffects, solved) => {
  const run = await simulate(({ start }) => (start === 0 ? { ms: 1, reply: FATAL } : { ms: 500 }), { hasSideEffects });
  expect([run.error.code, run.calls, run.solved.length]).toEqual(["PuzzleError", 4, solved]);
});

test("a fatal error still fails the job if the shift ends while it waits for another attempt", async () => {
  const run = await simulate(({ start }) => (start === 0 ? { ms: 1, reply: FATAL } : {}), {
    hasSideEffects: true,
    awaitAttemptsUntil: 1000,
  });
  expect(run.error.code).toBe("PuzzleError");
});

test("a chunk that times out is split until it fits", async () => {
  const run = await simulate(({ start, end }) => ({ ms: 10, reply: end - start > 25 ? TIMEOUT : undefined }), {
    count: 1,
  });
  expect(run).toMatchObject({ value: "solved", calls: 7 });
  expect(run.solved).toHaveLength(4);
});

test("throttles use up no attempts", async () => {
  const behave = (_, { calls }) => ({ ms: 1, reply: calls < 45 ? (calls % 5 === 4 ? FAILED : THROTTLED) : undefined });
  const run = await simulate(behave, { count: 1 });
  expect(run).toMatchObject({ value: "solved", calls: 46 });
});

test("the calls in flight shrink to a small account, and grow back when it frees up", async () => {
  const behave = (_, { inFlight, clock }) =>
    inFlight >= 3 && clock.now() < 2000 ? { ms: 0, reply: THROTTLED } : { ms: 100 };
  const { attempts } = await simulate(behave, { size: 1000, count: 1000, concurrency: 20 });
  const runningAt = (ms) =>
    attempts.filter(({ startedAt, durationMs }) => startedAt <= ms && ms < startedAt + durationMs).length;
  expect(runningAt(1050)).toBeLessThanOrEqual(3);
  expect(attempts.filter(({ outcome }) => outcome === "throttled").length).toBeLessThan(60);
  expect(runningAt(5050)).toBe(20);
});

test("with no solver at all, the orchestrator solves, and tries for a solver before each chunk", async () => {
  const run = await simulate(() => ({ ms: 1, reply: THROTTLED }), { concurrency: 1 });
  expect(run.attempts.filter(({ kind }) => kind === "self")).toHaveLength(10);
  expect(run).toMatchObject({ value: "solved", calls: 5 + 9 });
});

test("a straggler gets one duplicate, and the first reply counts once", async () => {
  const run = await simulate((_, { calls }) => ({ ms: calls === 0 ? 4000 : 100 }));
  expect(run.attempts.filter(({ start }) => start === 0)).toMatchObject([
    { kind: "duplicate", outcome: "ok" },
    { kind: "first", outcome: "unused" },
  ]);
  expect(run.solved).toHaveLength(10);
  expect(run.clock.now()).toBeLessThan(1500);
});

test("near the deadline it starts nothing, and waits for what is in flight", async () => {
  const run = await simulate(() => ({ ms: 100 }), { startAttemptsUntil: 150, awaitAttemptsUntil: 1000 });
  expect(run).toMatchObject({ value: "out of time", calls: 8 });
  expect(run.solved).toHaveLength(8);
});
