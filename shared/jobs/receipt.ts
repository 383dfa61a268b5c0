/**
 * A job on a prefix has no id until the prefix is listed, which may take minutes. Meanwhile its start has a receipt,
 * under an id that the client has made up. It shows the client that the listing goes on, and afterwards it gives any
 * repeat of that start the same job.
 */

import * as v from "valibot";
import type { Precondition } from "./bucket.js";
import { LEASE_MS } from "./job-record.js";
import { receiptKey } from "./keys.js";
import { ResultSchema } from "./result.js";
import type { Store } from "./store.js";
import { readStored, VERSION } from "./stored.js";

const ReceiptSchema = v.object({
  version: v.literal(VERSION),
  /** When the orchestrator that is listing last wrote this, in milliseconds since 1970. */
  updatedAt: v.number(),
  /** How many files it had chosen by then. */
  files: v.number(),
  /** Once the listing has ended: the job's result before any work, or the failure that left it without a job. */
  result: v.optional(ResultSchema),
});

export type Receipt = v.InferOutput<typeof ReceiptSchema>;

export function readReceipt(store: Store, startId: string): Promise<{ value: Receipt; etag: string } | undefined> {
  return readStored(store, receiptKey(startId), ReceiptSchema);
}

/** Returns false if `onlyIf` did not hold. */
export async function writeReceipt(
  store: Store,
  startId: string,
  receipt: Omit<Receipt, "version">,
  onlyIf: Precondition,
): Promise<boolean> {
  const json = JSON.stringify({ version: VERSION, ...receipt });
  return (await store.put(receiptKey(startId), json, { onlyIf })) !== undefined;
}

/** Whether an orchestrator is at work on the listing. */
export function isBeingListed({ result, updatedAt }: Receipt, now: number): boolean {
  return result === undefined && now < updatedAt + LEASE_MS;
}
