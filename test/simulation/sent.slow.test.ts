import { expect, test } from "vitest";
import { addCounts } from "./reach.js";
import { MUST_HAPPEN_WITH_SENT_CODE, sentPlanOf } from "./sent.js";
import { World } from "./world.js";

test("every promise holds for 500 seeds with sent code, which between them reach every kind of event", async () => {
  const total = {};
  for (let seed = 1; seed <= 500; seed++) {
    const { violations, counts } = await new World(sentPlanOf(seed)).run();
    expect(violations, `npm run simulate -- --sent 1 --seed ${seed}`).toEqual([]);
    addCounts(total, counts);
    await new Promise(setImmediate);
  }
  expect(MUST_HAPPEN_WITH_SENT_CODE.filter((name) => !total[name])).toEqual([]);
});
