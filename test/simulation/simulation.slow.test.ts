import { describe, expect, test } from "vitest";
import { sleep } from "../../shared/clock.js";
import { storeContract } from "../support/store-contract.js";
import { MemoryS3 } from "./memory-s3.js";
import { planOf } from "./plan.js";
import { neverReached, SEEDS_TO_REACH_ALL } from "./reach.js";
import { KEY, MINUTE, QUICK, simulate, upload } from "./scenario.js";
import { countsOfSeeds } from "./seeds.js";
import { World } from "./world.js";

describe("the store in memory", () => storeContract(() => new MemoryS3().bucket(Date.now)));

test(`every promise holds for ${SEEDS_TO_REACH_ALL} seeds, which between them reach every kind of event`, async () => {
  const total = await countsOfSeeds(SEEDS_TO_REACH_ALL, planOf);
  expect(neverReached(total)).toEqual([]);
});

test("a kind of event that never happens is named", async () => {
  const { counts } = await new World(planOf(1)).run();
  expect(neverReached(counts)).toContain("an event in the failure queue");
});

test.each([
  [
    "never stops waiting",
    async (clock) => {
      for (;;) await sleep(clock, 1);
    },
    /still going after 5000 steps/,
  ],
  [
    "never waits",
    async (clock) => {
      for (;;) clock.now();
    },
    /loops without waiting/,
  ],
])("a seed ends although its code %s", async (_name, loop, complaint) => {
  const world = new World({ actions: [], mostSteps: 5000 });
  const process = world.spawn("orchestrator");
  process.at(0, () => loop(process.clock).catch(() => {}));
  expect((await world.run()).violations).toEqual([expect.stringMatching(complaint)]);
});

test("a repeated start may list again after a lister whose first request was lost", async () => {
  expect((await new World(planOf(35_146)).run()).violations).toEqual([]);
});

test("an upload during a rollback runs the earlier code's failed job again", async () => {
  expect((await new World(planOf(65_855)).run()).violations).toEqual([]);
});

test("an invoke that has waited for a job is not told that its result is reused, and a later one is", async () => {
  const invokeAt = (at) => ({ kind: "invoke", key: KEY, at });
  const { world } = await simulate({
    actions: [upload({ ...QUICK, msPerUnit: 1000 }), invokeAt(3000), invokeAt(MINUTE)],
  });
  const replies = world.lambda.invocations.filter(({ role, event }) => role === "orchestrator" && event.key);
  expect(replies.map(({ outcome }) => JSON.parse(outcome.value)).map(({ status, reused }) => [status, reused])).toEqual(
    [
      ["succeeded", undefined],
      ["succeeded", true],
    ],
  );
});

test("a seed replays the same trace", async () => {
  const traces = [[], []];
  for (const lines of traces) await new World(planOf(7), (line) => lines.push(line)).run();
  expect(traces[0].join("\n")).toMatch(/writes job \w+: running/);
  expect(traces[1]).toEqual(traces[0]);
});
