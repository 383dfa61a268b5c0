import { expect, test } from "vitest";
import { checkMemory } from "../../functions/orchestrator/shift/memory.js";
import { select } from "../../shared/kinds/catalog.js";
import { guard } from "../../shared/puzzles/index.js";

const check =
  (mib, memoryMb, stalls, size = 0) =>
  () =>
    checkMemory(select(guard), mib * 2 ** 20, memoryMb, { stalls, progress: { size } });

test("an input that may not fit is tried twice, and the third try names the prop", () => {
  expect(check(20, 512, 1)).not.toThrow();
  expect(check(20, 512, 2)).toThrow(/two orchestrators died reading it.*orchestratorMemoryMb/);
});

test("deaths are not blamed on the memory if the input is small, was planned, or has the default", () => {
  for (const fine of [check(0.02, 512, 3), check(20, 512, 3, 1), check(256, 3008, 3)]) expect(fine).not.toThrow();
});
