/** An orchestrator owns a job for as long as it keeps renewing its lease, which it does by rewriting the record. */

import type { Clock } from "../../../shared/clock.js";
import type { JobRecord, StoredRecord } from "../../../shared/jobs/record.js";
import { writeRecord } from "../../../shared/jobs/record.js";
import type { Store } from "../../../shared/jobs/store.js";

const BASE_LEASE_MS = 6000;
/** Parsing blocks the thread and so the heartbeat. A larger input therefore gets a longer lease. */
const PARSED_BYTES_PER_MS = 4000;
/** An owner whose lease ran out may have been busy and not dead, so the next one gets this many times as long. */
const GROWTH_PER_STALL = 4;

export function leaseMsFor(inputSize: number, stalls: number): number {
  return (BASE_LEASE_MS + Math.round(inputSize / PARSED_BYTES_PER_MS)) * GROWTH_PER_STALL ** stalls;
}

export class Lease {
  /** The record as this owner last wrote it, or tried to. */
  record: JobRecord;
  /** Nobody else will take the job before this time, going by the last write that worked. */
  heldUntil: number;
  /** The ETag of the last write that worked. It is undefined once someone else has written the record. */
  #etag: string | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly store: Store,
    claimed: StoredRecord,
    /** Whether the job had a record before, and so may have checkpoints from earlier orchestrators. */
    readonly hasHistory: boolean,
  ) {
    this.record = claimed.value;
    this.#etag = claimed.etag;
    this.heldUntil = this.record.updatedAt + this.record.leaseMs;
  }

  /** Writes a change to the record. Returns false if the job was cancelled or taken over. Calls must not overlap. */
  async update(change: Partial<JobRecord>): Promise<boolean> {
    this.record = { ...this.record, ...change, updatedAt: this.clock.now() };
    if (this.#etag) this.#etag = await writeRecord(this.store, this.record, { etag: this.#etag });
    if (!this.#etag) return false;
    this.heldUntil = this.record.updatedAt + this.record.leaseMs;
    return true;
  }
}
