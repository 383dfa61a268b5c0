import { expect, test } from "vitest";
import { RACES } from "./races.js";
import { firstViolationIn, STORIES } from "./sweeps.js";
import { World } from "./world.js";

test.each(Object.keys(RACES))("every promise holds when %s", async (name) => {
  for (const plan of RACES[name]()) expect((await new World(plan).run()).violations).toEqual([]);
});

test.each(Object.entries(STORIES))(
  "every promise holds, whichever request is struck, when %s",
  async (_name, story) => {
    expect(await firstViolationIn(story)).toBeUndefined();
  },
);
