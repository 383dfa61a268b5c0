/** What a job keeps in the bucket: an answer too large for a reply, and state that expires or is deleted. */
import { expect, test } from "vitest";
import { rightSum } from "./puzzles.js";
import { KEY, MINUTE, QUICK, simulate, upload } from "./scenario.js";

const LARGE_ANSWER = { ...QUICK, answerBytes: 7 * 2 ** 20 };
const again = (kind, settings) => ({ kind, key: KEY, at: 10 * MINUTE, settings });
const expire = (keys) => ({ kind: "delete", at: 5 * MINUTE, keys });

test("an answer too large for a reply is stored apart, and is whole in results/ and for the client", async () => {
  const { world, published } = await simulate({ actions: [upload(LARGE_ANSWER), again("invoke"), again("client")] });
  const [, ofInvoke, ofClient] = world.actions.map(({ result }) => result);
  expect([ofInvoke.answer, ofInvoke.resultKey]).toEqual([undefined, `jobs/${published.jobId}/result.json`]);
  expect([published, ofClient].map(({ answer }) => Buffer.byteLength(answer.filler))).toEqual([
    7 * 2 ** 20,
    7 * 2 ** 20,
  ]);
});

test("once such an answer has expired, asking again makes it anew from the checkpoints", async () => {
  const actions = [upload(LARGE_ANSWER), expire(/result\.json$/), again("client")];
  const { world, solverCalls } = await simulate({ actions });
  expect([world.actions[2].result.answer.sum, solverCalls.length]).toEqual([rightSum(QUICK, 1), 6]);
});

test.each([
  ["the first stored part", /parts\/0-/, 1],
  ["every checkpoint", /checkpoints/, 3],
  ["nothing", /^$/, 0],
])("a job that is resumed after %s has expired solves just those chunks again", async (_what, keys, solvedAgain) => {
  const input = { ...QUICK, msPerUnit: 100, padBytes: 270_000 };
  const actions = [
    upload(input, { concurrency: 1, maxCostUsd: 2.4e-4 }),
    expire(keys),
    again("invoke", { maxCostUsd: 1 }),
  ];
  const { status, solverCalls } = await simulate({ actions });
  const before = solverCalls.filter(({ from }) => from < MINUTE).length;
  expect([status, before, solverCalls.length]).toEqual(["succeeded", 3, 6 + solvedAgain]);
});

test("a stalled job whose input is deleted shows as superseded", async () => {
  const { world } = await simulate({
    files: [{ key: "kept/a", input: { ...QUICK, msPerUnit: 200 } }],
    actions: [
      { kind: "invoke", key: "kept/a", settings: { puzzle: "scan" }, once: true },
      { kind: "kill", at: 3000 },
      expire(/^kept/),
    ],
  });
  expect(world.lastLook).toMatchObject([{ error: { code: "Superseded" } }]);
});

test("parts count towards their limit across handovers", async () => {
  const input = { value: 1, size: 40, chunkSize: 1, msPerUnit: 2000, padBytes: 8 * 2 ** 20 };
  const { error, stats } = await simulate({
    orchestratorTimeoutSeconds: 60,
    actions: [upload(input, { concurrency: 1 })],
  });
  expect([error.code, stats.invocations, stats.handovers]).toEqual(["LimitExceeded", 32, 2]);
});

test("a job that is cancelled just after its invoke's orchestrator has died is published all the same", async () => {
  const { world, jobId } = await simulate({
    files: [{ key: "kept/a", input: { ...QUICK, msPerUnit: 200 } }],
    actions: [
      { kind: "invoke", key: "kept/a", settings: { puzzle: "scan" }, once: true },
      { kind: "kill", at: 3000 },
      { kind: "cancel", at: 4000 },
    ],
  });
  expect(world.s3.json(`results/by-id/${jobId}.json`).status).toBe("cancelled");
});
