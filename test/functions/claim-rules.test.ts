import { expect, test } from "vitest";
import {
  decideAfterEnding,
  decideClaim,
  settingsOfContinuedRun,
  settingsOfNewRun,
} from "../../functions/orchestrator/own/claim-rules.js";
import { NO_LEASE, stateOf } from "../../shared/jobs/job-record.js";

const NOW = 10_000;
const record = (status, code, more) => ({
  result: { status, error: code && { code } },
  updatedAt: 9000,
  leaseMs: NO_LEASE,
  ...more,
});

const RECORDS = {
  owned: record("running", undefined, { leaseMs: 1001, retried: true }),
  released: record("running"),
  abandoned: record("running", undefined, { leaseMs: 1000 }),
  succeeded: record("succeeded"),
  "paused by an outage": record("failed", "Unavailable"),
  "paused by the handover limit": record("failed", "HandoverLimit"),
  ended: record("failed", "PuzzleError"),
};

test.each(Object.entries(RECORDS))("a job is known to be %s", (state, stored) => {
  expect(stateOf(stored, NOW)).toBe(state);
});

test("a cancelled job has ended, though the lease of its orchestrator has not", () => {
  expect(stateOf(record("cancelled", undefined, { leaseMs: 6000 }), NOW)).toBe("ended");
});

const TRIGGERS = {
  "an invoke": { caller: "invoke", restart: "always" },
  "an invoke that has waited": { caller: "invoke", restart: "never" },
  "a start": { caller: "start", restart: "always" },
  "a new upload": { caller: "event", restart: { ifEndedBefore: 9001 } },
  "a late repeat of an upload": { caller: "event", restart: { ifEndedBefore: 9000 } },
  "a handover": { caller: "event", restart: "never" },
};
const NEW = "start a new run";
const CONTINUE = "continue the run";
const WAIT = "wait for the owner";
const REPLY = "reply with the record";

// biome-ignore format: the columns are those of TRIGGERS
test.each([
  // state                         invoke    waited    start     upload    repeat    handover
  ["without a record",             [NEW,      NEW,      NEW,      NEW,      NEW,      NEW]],
  ["owned",                        [WAIT,     WAIT,     REPLY,    WAIT,     WAIT,     WAIT]],
  ["released",                     [CONTINUE, CONTINUE, CONTINUE, CONTINUE, CONTINUE, CONTINUE]],
  ["abandoned",                    [CONTINUE, CONTINUE, CONTINUE, CONTINUE, CONTINUE, CONTINUE]],
  ["succeeded",                    [REPLY,    REPLY,    REPLY,    REPLY,    REPLY,    REPLY]],
  ["paused by an outage",          [NEW,      REPLY,    NEW,      NEW,      CONTINUE, CONTINUE]],
  ["paused by the handover limit", [CONTINUE, REPLY,    CONTINUE, CONTINUE, REPLY,    REPLY]],
  ["ended",                        [NEW,      REPLY,    NEW,      NEW,      REPLY,    REPLY]],
])("who may take a job that is %s", (state, decisions) => {
  const decide = (trigger) => decideClaim({ record: RECORDS[state], now: NOW, ...trigger });
  expect(Object.values(TRIGGERS).map(decide)).toEqual(decisions);
});

const OWNED_BY_AN_INVOKE = { ...RECORDS.owned, retried: false };

test.each([
  ["a handover", "whose owner is alive and would be retried", { ownerSeenAlive: true }, REPLY],
  [
    "a handover",
    "whose owner is alive but would not be retried",
    { ownerSeenAlive: true, record: OWNED_BY_AN_INVOKE },
    WAIT,
  ],
  ["a handover", "when time is up", { outOfTime: true }, "hand over the wait"],
  ["an invoke", "whose owner is alive", { ownerSeenAlive: true }, WAIT],
  ["an invoke", "when time is up", { outOfTime: true }, REPLY],
  ["a handover", "whose answer has expired", { record: RECORDS.succeeded, answerExpired: true }, NEW],
])("%s, for a job %s", (trigger, _when, facts, decision) => {
  expect(decideClaim({ record: RECORDS.owned, now: NOW, ...TRIGGERS[trigger], ...facts })).toBe(decision);
});

test.each([
  ["the metadata's settings count", {}, "accepted", { chunks: 2, concurrency: 3, maxCostUsd: 4 }],
  ["unless the client uploaded the input", { ignoresMetadata: true }, "accepted", { chunks: 2, maxCostUsd: 9 }],
  ["a refused job keeps none", {}, "refused", { maxCostUsd: 9 }],
])("in a new run, %s", (_name, trigger, status, settings) => {
  const job = { completedRequest: { chunks: 2, concurrency: 3, maxCostUsd: 4 }, admission: { status } };
  expect(settingsOfNewRun({ request: { chunks: 2 }, ...trigger }, job, 9)).toEqual(settings);
});

test.each([
  ["invoke", { chunks: 1, concurrency: 7, maxCostUsd: 8 }],
  ["event", { chunks: 1, concurrency: 2, maxCostUsd: 3 }],
])("an %s that continues a run leaves it with %j", (caller, settings) => {
  const trigger = { caller, request: { chunks: 7, concurrency: 7, maxCostUsd: 8 } };
  expect(settingsOfContinuedRun(trigger, { chunks: 1, concurrency: 2, maxCostUsd: 3 })).toEqual(settings);
});

test.each([
  [undefined, { caller: "event" }, "publish"],
  ["PuzzleError", { caller: "event" }, "publish"],
  ["InputChanged", { caller: "invoke" }, "run again if the input is back"],
  ["Superseded", { caller: "event" }, "run again if the input is back"],
  ["Superseded", { caller: "event", hasRerun: true }, "publish"],
  ["Unavailable", { caller: "event" }, "publish, and fail the event"],
  ["Unavailable", { caller: "invoke" }, "publish"],
])("after the error %s, for %j: %s", (code, trigger, decision) => {
  expect(decideAfterEnding(trigger, code && { code })).toBe(decision);
});
