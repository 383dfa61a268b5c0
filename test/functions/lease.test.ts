import { expect, test } from "vitest";
import { Lease } from "../../functions/orchestrator/own/lease.js";

test("while a write is on its way, its owner counts on the shorter of the old lease and the new", () => {
  const heldUntilWhileWriting = (oldLeaseMs, leaseMs) => {
    const invocation = { clock: { now: () => 1000, after: () => () => {} }, deadlines: {}, tellStandIn() {} };
    const silentStore = { put: () => new Promise(() => {}) };
    const claimed = { value: { result: { jobId: "a" }, updatedAt: 0, leaseMs: oldLeaseMs }, etag: "e" };
    const lease = new Lease(invocation, silentStore, claimed, false);
    void lease.update({ leaseMs });
    return lease.heldUntil;
  };
  expect([heldUntilWhileWriting(24_000, 6000), heldUntilWhileWriting(6000, 6000)]).toEqual([7000, 6000]);
});
