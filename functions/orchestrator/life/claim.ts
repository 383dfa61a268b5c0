/**
 * Decides who works on a job.
 *
 *   A  claim ── beat ── beat ── killed
 *   B       wait ─────────────────────── A's lease runs out ── claim ── resume from checkpoints
 */
import { sleep } from "../../../shared/clock.js";
import type { Result } from "../../../shared/contract/result.js";
import { isHeld, type JobRecord, readRecord, writeRecord } from "../../../shared/jobs/record.js";
import { VERSION } from "../../../shared/jobs/stored.js";
import { randomName } from "../../../shared/random.js";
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

/** Takes the job, or returns the result of whoever has it or had it. A start only sees to it that there is a record. */
export async function claim(
  invocation: Invocation,
  job: Job,
  trigger: Trigger,
): Promise<{ lease: Lease } | { result: Result }> {
  const { clock } = invocation;
  let { restart } = trigger;
  let firstSeen: string | undefined;
  for (let pollMs = 25; ; pollMs = Math.min(MAX_POLL_MS, pollMs * 1.5)) {
    const stored = await readRecord(job.store, job.id);
    if (stored && isHeld(stored.value, clock.now())) {
      firstSeen ??= stored.etag;
      // The run that is under way is the one that was asked for, however it ends.
      restart = "never";
      // With nobody waiting for the reply, a sign that the owner is alive is enough.
      const enough = { start: true, invoke: clock.now() >= invocation.launchUntil, event: stored.etag !== firstSeen };
      if (enough[trigger.caller]) return { result: stored.value.result };
      if (clock.now() >= invocation.stopAt) throw new Error(`job ${job.id} is held by an orchestrator that is silent`);
      await sleep(clock, pollMs);
    } else if (stored && (await stands(job, stored.value, restart))) {
      return { result: stored.value.result };
    } else {
      const record = nextRecord(invocation, job, trigger, stored?.value);
      const etag = await writeRecord(job.store, record, stored?.etag ?? null);
      if (etag && trigger.caller === "start") return { result: record.result };
      if (etag) return { lease: leaseOn(invocation, job, { record, etag, resumed: stored !== undefined }) };
    }
  }
}

/** Whether a record that nobody holds is the job's last word. */
async function stands(job: Job, { result, updatedAt }: JobRecord, restart: Trigger["restart"]): Promise<boolean> {
  if (result.status === "succeeded") return !result.resultKey || (await job.store.head(result.resultKey)) !== undefined;
  if (result.status === "running" || restart === "always") return false;
  return restart === "never" || restart.ifEndedBefore <= updatedAt;
}

function nextRecord({ clock, random }: Invocation, job: Job, trigger: Trigger, previous?: JobRecord): JobRecord {
  const held = (stalls: number) => ({
    owner: randomName(random),
    updatedAt: clock.now(),
    stalls,
    leaseMs: trigger.caller === "start" ? 0 : leaseMs(job, stalls),
  });
  // The handover limit only ends a chain of invocations. The run, with its stats, goes on.
  if (previous?.result.status === "running" || previous?.result.error?.code === "HandoverLimit") {
    const result: Result = { ...previous.result, status: "running", error: undefined };
    // An invoke may change the run's settings. An event may be a late repeat, and does not.
    const { concurrency = previous.concurrency } = trigger.caller === "event" ? {} : trigger.request;
    const died = previous.leaseMs > 0;
    return { ...previous, result, concurrency, ...held(previous.stalls + Number(died)) };
  }
  // A client gives all its settings. The object's metadata may be that of an earlier run.
  const { chunks, concurrency } = trigger.caller === "start" ? trigger.request : job.request;
  const progress = { done: 0, size: 0 };
  return { version: VERSION, result: job.blank, startedAt: clock.now(), progress, chunks, concurrency, ...held(0) };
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
