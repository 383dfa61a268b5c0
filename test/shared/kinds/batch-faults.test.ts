/** What becomes of an order's items when something fails that is none of their doing. */
import { setImmediate } from "node:timers/promises";
import { expect, test } from "vitest";
import { systemClock } from "../../../shared/clock.js";
import { select } from "../../../shared/kinds/catalog.js";
import { filesInMemory } from "../../../shared/reading/sources/in-memory.js";

test("after a fault an order ends only once its running items have, so that the next order's do not join them", async () => {
  const slow = {};
  const events = [];
  async function each(line, { write }) {
    if (line === "writes") return write("a", "a");
    await new Promise((resolve) => Object.assign(slow, { resolve }));
    events.push("the slow item ends");
  }
  const selection = select({ name: "test", atOnce: 2, each });
  const order = { stretches: [{ file: 0, base: 0, ranges: [{ start: 0, end: 12 }] }], mostFailures: 9 };
  const storeFile = async () => {
    events.push("the fault");
    throw new Error("S3 is out");
  };
  const context = {
    files: filesInMemory({ a: "slow\nwrites\n" }),
    output: { storeFile },
    filesAtOnce: 1,
    clock: systemClock,
  };
  const working = selection.kind
    .stage(selection)
    .workOn(order, context)
    .catch(({ message }) => events.push(message));
  for (let turn = 0; turn < 20; turn++) await setImmediate();
  slow.resolve();
  await working;
  expect(events).toEqual(["the fault", "the slow item ends", "S3 is out"]);
});
