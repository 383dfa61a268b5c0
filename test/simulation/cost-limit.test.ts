import { expect, test } from "vitest";
import { KEY, MINUTE, QUICK, simulate, upload } from "./scenario.js";

test.each([
  ["the metadata", { actions: [upload({ ...QUICK, size: 600, msPerUnit: 1000 }, { maxCostUsd: 0.002 })] }],
  ["the stack", { actions: [upload({ ...QUICK, size: 600, msPerUnit: 1000 })], maxCostUsd: 0.002 }],
])(
  "a cost limit in %s stops the job, and a run with a higher one redoes nothing",
  async (_name, { actions, maxCostUsd }) => {
    const stopped = await simulate({ actions, maxCostUsd, concurrency: 2 });
    expect(stopped.published.error.code).toBe("CostLimit");
    expect(stopped.world.lambda.billUsd).toBeCloseTo(0.0023, 3);
    const again = { kind: "invoke", at: 10 * MINUTE, key: KEY, settings: { maxCostUsd: 1 } };
    const resumed = await simulate({ actions: [...actions, again], maxCostUsd, concurrency: 2 });
    expect([resumed.jobId, resumed.status, resumed.solverCalls.length]).toEqual([stopped.jobId, "succeeded", 60]);
  },
);
