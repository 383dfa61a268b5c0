import assert from "node:assert/strict";
import { test } from "node:test";
import { connect } from "gridfan/client";
import orders from "./job.js";

test("an amount becomes cents, and a row without one fails alone", async (context) => {
  // With no stack, the whole pipeline runs on this machine.
  const gridfan = await connect({ programs: ["./job.ts"] });
  context.after(() => gridfan.close());
  const job = await gridfan.start("order,amount\nA1,7.50\nA2,free\n", { program: orders });

  const [records, failures] = [[], []] as [unknown[], string[]];
  for await (const record of job.records()) records.push(record);
  for await (const { error } of job.failures()) failures.push(error.message);
  assert.deepEqual(records, [{ order: "A1", cents: 750 }]);
  assert.deepEqual(failures, ['"free" is no amount']);
});
