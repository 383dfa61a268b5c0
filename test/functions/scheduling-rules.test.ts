/** The scheduler's decisions, each as a table. `scheduler.test.ts` has them at work together. */
import { expect, test } from "vitest";
import { brakeOn } from "../../functions/orchestrator/scheduling/brakes.js";
import { decideNextStep, isOverrun, MAX_ATTEMPTS } from "../../functions/orchestrator/scheduling/next-step.js";
import { chunksThatOverran, newTask, tasksLeft } from "../../functions/orchestrator/scheduling/tasks.js";
import { chunkName, splitEvenly } from "../../shared/contract/chunks.js";

const REPLIES = {
  ok: { kind: "ok", value: 7 },
  fatal: { kind: "fatal", failure: { code: "PuzzleError" } },
  throttled: { kind: "throttled" },
  unavailable: { kind: "unavailable", service: "S3", cause: "503", mayHaveRun: true },
  crash: { kind: "failed", cause: "crashed" },
  "early timeout": { kind: "timeout", cause: "timed out" },
  "full timeout": { kind: "timeout", cause: "timed out" },
  "out of memory": { kind: "memory", cause: "killed" },
};
const ONE_UNIT = { chunk: { start: 5, end: 6 } };
const LAST_ATTEMPT = { failures: MAX_ATTEMPTS - 1 };

test.each([
  ["ok", {}, { name: "accept the result", value: 7 }],
  ["ok", { running: 1 }, { name: "accept the result" }],
  ["ok", { solved: true }, { name: "ignore the reply" }],
  ["fatal", { solved: true }, { name: "ignore the reply" }],
  ["fatal", { running: 1 }, { name: "fail the job", failure: { code: "PuzzleError" } }],
  ["throttled", LAST_ATTEMPT, { name: "queue again" }],
  ["throttled", { running: 1 }, { name: "await the other attempt", allowNewDuplicate: true }],
  ["unavailable", LAST_ATTEMPT, { name: "wait out the outage", service: "S3", mayHaveRun: true }],
  ["unavailable", { running: 1 }, { name: "await the other attempt", allowNewDuplicate: false }],
  ["crash", { failures: MAX_ATTEMPTS - 2 }, { name: "retry after a back-off" }],
  ["crash", LAST_ATTEMPT, { name: "give up on failures", cause: "crashed" }],
  ["crash", { running: 1, ...LAST_ATTEMPT }, { name: "await the other attempt" }],
  ["early timeout", { overruns: 5 }, { name: "split", pieces: 2 }],
  ["early timeout", { running: 1 }, { name: "await the other attempt" }],
  ["early timeout", { ...ONE_UNIT, overranWhole: true }, { name: "retry after a back-off" }],
  ["early timeout", { ...ONE_UNIT, ...LAST_ATTEMPT }, { name: "give up on overruns", resource: "timeout" }],
  ["full timeout", {}, { name: "split", pieces: 2 }],
  ["full timeout", { running: 1 }, { name: "split", pieces: 2 }],
  ["full timeout", { overruns: 1 }, { name: "split", pieces: 32 }],
  ["full timeout", { overruns: 2 }, { name: "split", pieces: 512 }],
  ["full timeout", { overruns: 4 }, { name: "split", pieces: 4096 }],
  ["full timeout", { overruns: 5 }, { name: "give up on overruns", resource: "timeout" }],
  ["out of memory", ONE_UNIT, { name: "retry after a back-off" }],
  ["out of memory", { ...ONE_UNIT, overranWhole: true }, { name: "give up on overruns", resource: "memory" }],
])("the reply %s, to a task with %j, leads to %j", (name, history, step) => {
  const task = Object.freeze({ ...newTask({ start: 0, end: 100 }), ...history });
  const overrun = isOverrun(REPLIES[name], name === "full timeout" ? 1000 : 999, 1000);
  expect(decideNextStep(task, REPLIES[name], overrun, splitEvenly)).toMatchObject(step);
});

/** Each brake is one step short of coming on. */
const JUST_FREE = {
  now: 1000,
  running: 3,
  throttleLimit: 4,
  runningSinceTimeout: 1,
  timeoutLimit: 2,
  nextTryAt: 1000,
  paceAllowsAt: 1000,
  costUsd: 0.99,
  maxCostUsd: 1,
  leaseHeldUntil: 1001,
};

test.each([
  [{}, undefined],
  [{ running: 4 }, "concurrency"],
  [{ throttleLimit: 3.75 }, "concurrency"],
  [{ runningSinceTimeout: 2 }, "timeouts"],
  [{ nextTryAt: 1001 }, "outage"],
  [{ paceAllowsAt: 1001 }, "pace"],
  [{ costUsd: 1 }, "cost limit"],
  [{ costUsd: 1e6, maxCostUsd: undefined }, undefined],
  [{ leaseHeldUntil: 1000 }, "lease"],
])("with %j the brake is %s", (change, brake) => {
  expect(brakeOn({ ...JUST_FREE, ...change })).toBe(brake);
});

const overran = (start, end) => ({ start, end, overrun: true });

test.each([
  ["a new job is split evenly", [], [], "0-4 4-8 8-12"],
  ["solved chunks are left out", [{ start: 2, end: 8 }], [], "0-2 8-12"],
  ["a chunk that only failed stays whole", [], [{ start: 4, end: 8 }], "0-4 4-8 8-12"],
  ["one that overran is halved, however often it did", [], [overran(4, 8), overran(4, 8)], "0-4 4-6* 6-8* 8-12"],
  ["a half that overran too is split finer", [], [overran(4, 8), overran(4, 6)], "0-4 4-5** 5-6** 6-8* 8-12"],
  ["a unit that overran is remembered", [{ start: 1, end: 12 }], [overran(0, 1)], "0-1*!"],
])("at the start of a shift, %s", (_name, solved, attempts, expected) => {
  const show = (task) => `${chunkName(task.chunk)}${"*".repeat(task.overruns)}${task.overranWhole ? "!" : ""}`;
  expect(tasksLeft({ size: 12, split: splitEvenly }, 3, solved, chunksThatOverran(attempts)).map(show).join(" ")).toBe(
    expected,
  );
});
