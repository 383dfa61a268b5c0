/**
 * Decides who works on a job.
 *
 *   A  claim ── beat ── beat ── killed
 *   B       wait ─────────────────────── A's lease runs out ── claim ── resume from checkpoints
 */
import { sleep } from "../../../shared/clock.js";
import { isHeld, type JobRecord, readRecord, writeRecord } from "../../../shared/jobs/record.js";
import type { Result } from "../../../shared/jobs/result.js";
import { VERSION } from "../../../shared/jobs/stored.js";
import type { Job } from "./identify.js";
import type { Invocation } from "./invocation.js";
import type { Trigger } from "./triggers.js";

const LEASE_MS = 6000;
/** Parsing blocks the heartbeat, so a larger input gets a longer lease. */
const LEASE_BYTES_PER_MS = 4000;
const MAX_POLL_MS = 1000;

export interface Lease {
  /** The record as this owner last wrote it. */
  record: JobRecord;
  /** Whether earlier orchestrators may have left checkpoints. */
  resumed: boolean;
  /** Returns false if the job was cancelled or taken over. Calls must not overlap. */
  update(change: Partial<JobRecord>): Promise<boolean>;
}

/** An owner may be busy and not dead, so each one that stalls leaves the next four times as long. */
export function leaseMs(job: Job, stalls: number): number {
  return (LEASE_MS + Math.round(job.head.size / LEASE_BYTES_PER_MS)) * 4 ** stalls;
}

/** Takes the job, or returns the result of whoever has it or had it. */
export async function claim(
  invocation: Invocation,
  job: Job,
  trigger: Trigger,
): Promise<{ lease: Lease } | { result: Result }> {
  const { clock } = invocation;
  let firstSeen: string | undefined;
  for (let pollMs = 25; ; pollMs = Math.min(MAX_POLL_MS, pollMs * 1.5)) {
    const stored = await readRecord(job.store, job.id);
    if (stored && isHeld(stored.value, clock.now())) {
      firstSeen ??= stored.etag;
      // With nobody waiting for the reply, a sign that the owner is alive is enough.
      const enough = trigger.awaited ? clock.now() >= invocation.launchUntil : stored.etag !== firstSeen;
      if (enough) return { result: stored.value.result };
      if (clock.now() >= invocation.stopAt) throw new Error(`job ${job.id} is held by an orchestrator that is silent`);
      await sleep(clock, pollMs);
    } else if (stored && (await stands(job, stored.value, firstSeen ? 0 : trigger.requestedAt))) {
      return { result: stored.value.result };
    } else {
      const record = nextRecord(job, stored?.value, clock.now());
      const etag = await writeRecord(job.store, record, stored?.etag ?? null);
      if (etag) return { lease: leaseOn(invocation, job, { record, etag, resumed: stored !== undefined }) };
    }
  }
}

/** Whether a record that nobody holds is the job's last word. */
async function stands(job: Job, { result, updatedAt }: JobRecord, requestedAt: number): Promise<boolean> {
  if (result.status === "succeeded") return !result.resultKey || (await job.store.head(result.resultKey)) !== undefined;
  return result.status !== "running" && requestedAt <= updatedAt;
}

function nextRecord(job: Job, previous: JobRecord | undefined, now: number): JobRecord {
  const held = (stalls: number) => ({
    owner: crypto.randomUUID(),
    updatedAt: now,
    stalls,
    leaseMs: leaseMs(job, stalls),
  });
  // The handover limit only ends a chain of invocations. The run, with its stats, goes on.
  if (previous?.result.status === "running" || previous?.result.error?.code === "HandoverLimit") {
    const result: Result = { ...previous.result, status: "running", error: undefined };
    return { ...previous, result, ...held(previous.stalls + 1) };
  }
  const progress = { done: 0, size: 0 };
  return { version: VERSION, result: job.blank, startedAt: now, progress, chunks: job.request.chunks, ...held(0) };
}

function leaseOn({ clock }: Invocation, job: Job, taken: { record: JobRecord; etag: string; resumed: boolean }): Lease {
  let etag: string | undefined = taken.etag;
  const lease: Lease = {
    record: taken.record,
    resumed: taken.resumed,
    async update(change) {
      lease.record = { ...lease.record, ...change, updatedAt: clock.now() };
      etag &&= await writeRecord(job.store, lease.record, etag);
      return etag !== undefined;
    },
  };
  return lease;
}
