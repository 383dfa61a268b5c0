/** An orchestrator owns a job for as long as it keeps renewing its lease, which it does by rewriting the record. */

import type { JobRecord, StoredRecord } from "../../../shared/jobs/job-record.js";
import { LEASE_MS, writeRecord } from "../../../shared/jobs/job-record.js";
import type { Store } from "../../../shared/jobs/store.js";
import type { Invocation } from "../invocation.js";

/**
 * A stall is a shift that died, or that ended without progress. After this many in a row, the job fails as `NoProgress`.
 * It has nothing to do with the `stalled` that a client reports for a job with no owner.
 */
export const MAX_STALLS = 4;

/** An owner whose lease ran out may have been cut off from S3 and not dead, so each stall in a row adds to the next. */
export function leaseMsAfter(stalls: number): number {
  return LEASE_MS * (1 + Math.min(stalls, MAX_STALLS));
}

/** From when it is made until `letGo` is called, the stand-in makes up for any renewal that is late. */
export class Lease {
  /** The record as this owner last wrote it, or tried to. */
  record: JobRecord;
  /** Nobody else will take the job before this time, going by the last write that worked. */
  heldUntil = 0;
  /** The ETag of the last write that worked. It is undefined once someone else has written the record. */
  #etag: string | undefined;
  readonly #cancelSignOfLife: () => void;

  constructor(
    private readonly invocation: Invocation,
    private readonly store: Store,
    claimed: StoredRecord,
    /** Whether the job had a record before, and so may have checkpoints from earlier orchestrators. */
    readonly hasHistory: boolean,
  ) {
    this.record = claimed.value;
    this.#etag = claimed.etag;
    this.#onWritten();
    // To the stand-in, a heartbeat that S3 holds up looks like a busy thread. This shows it otherwise, before it blames
    // the user's code at the end of the invocation.
    const { clock, deadlines } = invocation;
    const msLeft = Math.max(0, deadlines.awaitAttemptsUntil - clock.now());
    this.#cancelSignOfLife = clock.after(msLeft, () => this.#tellStandIn(), { inBackground: true });
  }

  /** Writes a change to the record. Returns false if the job was cancelled or taken over. Calls must not overlap. */
  async update(change: Partial<JobRecord>): Promise<boolean> {
    this.record = { ...this.record, ...change, updatedAt: this.invocation.clock.now() };
    // The change may shorten the lease, and others go by it as soon as it lands, even if its reply is lost.
    this.heldUntil = Math.min(this.heldUntil, this.record.updatedAt + this.record.leaseMs);
    if (this.#etag) this.#etag = await writeRecord(this.store, this.record, { etag: this.#etag });
    if (!this.#etag) return false;
    this.#onWritten();
    return true;
  }

  /** Call it however the shift ends. If the record still has the lease, that now runs out. */
  letGo(): void {
    this.#cancelSignOfLife();
    this.invocation.tellStandIn("shift ended");
  }

  #onWritten(): void {
    this.heldUntil = this.record.updatedAt + this.record.leaseMs;
    this.#tellStandIn();
  }

  #tellStandIn(): void {
    const { result, owner } = this.record;
    this.invocation.tellStandIn({ jobId: result.jobId, owner, deadlines: this.invocation.deadlines });
  }
}
