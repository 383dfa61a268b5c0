/** A job's life across shifts. */
import { expect, test } from "vitest";
import { rightSum } from "./puzzles.js";
import { QUICK, simulate, upload } from "./scenario.js";

test("a deploy in the middle of an upload's job ends in the new code's result", async () => {
  const deploy = { kind: "deploy", at: 3000, code: 2, gapMs: 45_000 };
  const { published } = await simulate({ actions: [upload({ ...QUICK, msPerUnit: 200 }, { concurrency: 1 }), deploy] });
  expect(published.answer).toMatchObject({ code: 2, sum: rightSum(QUICK, 2) });
});

test("across handovers each chunk is solved once, and the result is published", async () => {
  const input = { value: 1, size: 25, chunkSize: 1, msPerUnit: 4000 };
  const actions = [upload(input, { concurrency: 1 })];
  const { published, solverCalls } = await simulate({ orchestratorTimeoutSeconds: 60, actions });
  expect(published).toMatchObject({ answer: { sum: rightSum(input, 1) }, stats: { invocations: 25, handovers: 3 } });
  expect(solverCalls.map(({ event }) => event.chunk.start)).toEqual(Array.from({ length: 25 }, (_, unit) => unit));
});

test("a shift writes one checkpoint a second, and not one for each chunk", async () => {
  const input = { value: 1, size: 600, chunkSize: 1, msPerUnit: 10 };
  const { world, stats } = await simulate({ actions: [upload(input, { concurrency: 4 })] });
  const checkpoints = [...world.s3.objects.keys()].filter((key) => key.includes("/checkpoints/"));
  expect(stats.invocations).toBe(600);
  expect(checkpoints.length).toBeLessThanOrEqual(Math.ceil(stats.durationMs / 1000));
});
