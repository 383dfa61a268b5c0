import { describe, expect, test } from "vitest";
import { storeContract } from "../support/store-contract.js";
import { MemoryS3 } from "./memory-s3.js";
import { planOf } from "./plan.js";
import { World } from "./world.js";

describe("the store in memory", () => storeContract(() => new MemoryS3().bucket(Date.now)));

test("every promise holds for 300 seeds, which between them end jobs in every usual way", async () => {
  const endings = new Set();
  for (let seed = 1; seed <= 300; seed++) {
    const { violations, records } = await new World(planOf(seed)).run();
    expect(violations, `npm run simulate -- --seed ${seed}`).toEqual([]);
    for (const { result } of records.values()) endings.add(result.error?.code ?? result.status);
  }
  const usual = ["succeeded", "cancelled", "InvalidInput", "InputChanged", "Superseded", "ChunkFailed", "CostLimit"];
  expect([...endings]).toEqual(expect.arrayContaining(usual));
});

test("a seed replays the same trace", async () => {
  const traces = [[], []];
  for (const lines of traces) await new World(planOf(7), (line) => lines.push(line)).run();
  expect(traces[0].join("\n")).toMatch(/writes job \w+: running/);
  expect(traces[1]).toEqual(traces[0]);
});
