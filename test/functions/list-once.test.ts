import { expect, test } from "vitest";
import { identifyOnce } from "../../functions/orchestrator/admit/list-once.js";
import { Process, Timeline } from "../simulation/time.js";

test("a repeated start waits for another's listing only until its own deadline", async () => {
  const timeline = new Timeline();
  const { clock } = new Process(timeline, "orchestrator");
  // The receipt is always fresh, as if the other orchestrator went on listing for ever.
  async function get() {
    const receipt = Buffer.from(JSON.stringify({ version: 1, updatedAt: clock.now(), files: 0 }));
    const body = (async function* () {
      yield receipt;
    })();
    return { etag: "e", length: receipt.length, body };
  }
  const startedAt = clock.now();
  const invocation = {
    clock,
    random: () => 0,
    bucket: (name) => ({ name, get }),
    settings: { bucket: "gridfan" },
    deadlines: { startedAt, awaitAttemptsUntil: startedAt + 40_000 },
  };
  const endings = [];
  identifyOnce(invocation, { prefix: "logs/" }, "a".repeat(32)).catch(({ name, detail }) =>
    endings.push([name, detail, clock.now() - startedAt]),
  );
  await new Promise(setImmediate);
  await timeline.run(600_000);
  expect(endings).toEqual([["Outage", "the listing is slow", 40_000]]);
});
