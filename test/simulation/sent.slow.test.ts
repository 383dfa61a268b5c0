import { expect, test } from "vitest";
import { countsOfSeeds } from "./seeds.js";
import { MUST_HAPPEN_WITH_SENT_CODE, sentPlanOf } from "./sent.js";
import { World } from "./world.js";

test("every promise holds for 500 seeds with sent code, which between them reach every kind of event", async () => {
  const total = await countsOfSeeds(500, sentPlanOf, ["--sent 1"]);
  expect(MUST_HAPPEN_WITH_SENT_CODE.filter((name) => !total[name])).toEqual([]);
});

test.each([
  [3416, "the code expires while other solvers are calling items"],
  [3741, "an upload's event is repeated, and its job has ended before that upload by the function's clock"],
  [18_729, "a late event finds the code gone, just before a client sends it again and begins a new run"],
  [85_752, "a second client's event finds the code gone, while the job's owner has solvers at work"],
])("every promise holds in seed %i, where %s", async (seed) => {
  expect((await new World(sentPlanOf(seed)).run()).violations).toEqual([]);
});
