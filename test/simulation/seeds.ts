import { expect } from "vitest";
import { addCounts } from "./reach.js";
import { World } from "./world.js";

/** Expects every promise to hold in the first seeds, and returns how often each event happened. `flags` replay such a seed. */
export async function countsOfSeeds(count, planOf, flags = []) {
  const total = {};
  for (let seed = 1; seed <= count; seed++) {
    const { violations, counts } = await new World(planOf(seed)).run();
    expect(violations, ["npm run simulate --", ...flags, `--seed ${seed}`].join(" ")).toEqual([]);
    addCounts(total, counts);
    await new Promise(setImmediate);
  }
  return total;
}
