/** No kind has two stages of chunks, yet the driver and the pipeline must keep their stored work apart. */
import { afterEach, expect, test, vi } from "vitest";
import { puzzleKind } from "../../shared/kinds/puzzle/kind.js";
import { rightSum } from "./puzzles.js";
import { World } from "./world.js";

afterEach(() => vi.restoreAllMocks());

test.each([0, 300_000])(
  "a second stage of chunks, with %i more bytes for each, resumes after handovers",
  async (padBytes) => {
    const { stages } = puzzleKind;
    vi.spyOn(puzzleKind, "stages").mockImplementation((selection) => {
      const [first] = stages(selection);
      const [other] = stages({ ...selection, options: { note: "a" } });
      async function plan(input) {
        const workload = await other.plan(input);
        return { ...workload, reduce: async (parts) => [input.earlier.sum, (await workload.reduce(parts)).sum] };
      }
      return [first, { ...other, name: "again", plan }];
    });
    const input = { value: 1, size: 400, chunkSize: 10, msPerUnit: 100, padBytes };
    const world = new World({
      checkers: [],
      concurrency: 2,
      orchestratorTimeoutSeconds: 10,
      actions: [{ kind: "upload", key: "inputs/sum/a", input }],
    });
    await world.run();
    const [job] = world.model.jobs.values();
    const { answer, stats } = job.record.result;
    expect([answer, stats.chunks]).toEqual([[rightSum(input, 1), rightSum(input, 1, "a")], 80]);
    expect(stats.handovers).toBeGreaterThan(3);
    expect(stats.invocations).toBeLessThan(90);
  },
);
