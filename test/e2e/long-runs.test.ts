import { expect, test } from "vitest";
import { gridfan, gridfanJson } from "../support/command.js";
import { PROBE, probe, tempFile } from "../support/files.js";
import { weaveGrid } from "../support/maps.js";

const input = weaveGrid(130);

test("run agrees with solve on a 4,000 × 4,000 map, and fetches an answer too large for a reply", async () => {
  const args = [tempFile("large.txt", weaveGrid(4000)), "--option", "list=true"];
  const [piped, direct] = [await gridfanJson(["run", ...args]), await gridfanJson(["solve", ...args])];
  expect(piped.answer.cells).toHaveLength(direct.answer.loops);
  expect(JSON.stringify(piped.answer) === JSON.stringify(direct.answer)).toBe(true);
});

test("solvers that always crash exit 1 with the cause and no answer", async () => {
  const { code, stdout, stderr } = await gridfan(["run", "-", "--fault", "crash=1"], { input });
  expect([code, stdout]).toEqual([1, ""]);
  expect(stderr).toMatch(/chunk \d+-\d+ failed 10 times .*the last cause: Runtime.ExitError/);
});

test("run follows a job across handovers", async () => {
  const job = probe({ size: 20, msPerUnit: 200 });
  const ended = await gridfanJson(["run", "-", "--puzzle", PROBE, "--concurrency", 1, "--function-timeout", 4], {
    input: job.input,
  });
  expect(ended).toMatchObject({ code: 0, answer: { sum: job.sum } });
  expect(ended.stats.handovers).toBeGreaterThan(0);
});
