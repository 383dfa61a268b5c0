/** `gridfan run --fault`. */
import { expect, test } from "vitest";
import { solve } from "../../shared/library.js";
import { gridfan, gridfanJson } from "../support/command.js";
import { weaveGrid } from "../support/maps.js";

const input = weaveGrid(130);
const faults = ["crash=0.1", "throttle=0.3", "reset=0.1", "storage=0.05"].flatMap((fault) => ["--fault", fault]);

test.each(Array.from({ length: 20 }, (_, index) => index + 1))(
  "fault seed %i leaves the answer exact",
  async (seed) => {
    const ended = await gridfanJson(["run", "-", "--chunks", 40, ...faults, "--fault-seed", seed], { input });
    expect(ended).toMatchObject({ code: 0, answer: solve(input), stats: { chunks: 40 } });
    expect(ended.stats.retries + ended.stats.throttles).toBeGreaterThan(0);
  },
);

test("solvers that always crash exit 1 with the cause and no answer", async () => {
  const { code, stdout, stderr } = await gridfan(["run", "-", "--fault", "crash=1"], { input });
  expect([code, stdout]).toEqual([1, ""]);
  expect(stderr).toMatch(/chunk \d+-\d+ failed 10 times .*the last cause: Runtime.ExitError/);
});
