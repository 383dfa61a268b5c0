/** Chunks that use up a solver's time or memory. */
import { expect, test } from "vitest";
import { rightSum } from "./puzzles.js";
import { KEY, MINUTE, QUICK, simulate, upload } from "./scenario.js";

test.each([
  ["every unit", { size: 1e9, chunkSize: 1e6, loopEvery: 1 }],
  ["every unit of small chunks", { size: 2000, chunkSize: 1, loopEvery: 1 }],
  ["one unit in 100 million", { size: 1e9, chunkSize: 1e8, loopEvery: 777_777_777, msPerUnit: 2e-5 }],
  ["a unit of every chunk", { size: 1e7, chunkSize: 1e4, loopEvery: 9973, msPerUnit: 0.2 }],
  ["a unit of every tenth chunk", { size: 1e7, chunkSize: 1e4, loopEvery: 99_991, msPerUnit: 0.1 }],
])("code that loops on %s fails within 15 minutes and $0.50, and a unit is named", async (_name, shape) => {
  const { world, error, writtenAt } = await simulate({ actions: [upload({ value: 1, ...shape })] });
  const [, unit] = /unit (\d+) alone timed out.*may loop/.exec(error.message);
  expect((Number(unit) + 1) % shape.loopEvery).toBe(0);
  expect(writtenAt).toBeLessThan(15 * MINUTE);
  expect(world.lambda.billUsd).toBeLessThan(0.5);
});

test.each([
  ["a solver has as long as the orchestrator", { solverTimeoutSeconds: 900 }],
  ["there is no solver to be had", { accountConcurrency: 1 }],
])("code that loops is named also when %s", async (_name, account) => {
  const { error } = await simulate({ ...account, actions: [upload({ ...QUICK, loopEvery: 37 })] });
  expect(error.message).toMatch(/unit 36 alone timed out.*may loop/);
});

test.each([1.5, 5, 50])("a job whose chunks take %f times the timeout still finishes", async (factor) => {
  const input = { value: 1, size: 2e6, chunkSize: 1e4, msPerUnit: 12 * factor };
  const { answer, stats } = await simulate({ actions: [upload(input), { kind: "client", key: KEY }] });
  expect(answer.sum).toBe(rightSum(input, 1));
  const usefulGbSeconds = (1769 / 1024) * 200 * 120 * factor;
  expect(stats.gbSeconds).toBeLessThan(1.7 * usefulGbSeconds);
});

test("a chunk that runs out of memory is split, and a single unit is tried twice and named", async () => {
  expect((await simulate({ actions: [upload({ ...QUICK, fitsUnits: 5 })] })).stats).toMatchObject({ chunks: 12 });
  const { error, solverCalls } = await simulate({ actions: [upload({ ...QUICK, hogAt: 17 })] });
  expect(error.message).toMatch(/unit 17 alone ran out of memory.*solverMemoryMb/);
  const tries = solverCalls.filter(({ outcome }) => outcome.kind === "memory").map(({ event }) => event.chunk);
  expect(tries.map(({ start, end }) => end - start)).toEqual([10, 5, 1, 1]);
});
