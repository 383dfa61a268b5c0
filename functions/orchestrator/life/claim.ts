/**
 * Decides who works on a job.
 *
 *   A  claim ── beat ── beat ── killed
 *   B       wait ─────────────────────── A's lease runs out ── claim ── resume from checkpoints
 */

import { sleep } from "../../../shared/clock.js";
import type { Result } from "../../../shared/contract/result.js";
import { hasCode } from "../../../shared/errors.js";
import { fileListJson } from "../../../shared/jobs/file-list.js";
import { isHeld, type JobRecord, readRecord, writeRecord } from "../../../shared/jobs/record.js";
import type { JobSettings } from "../../../shared/jobs/request.js";
import { VERSION } from "../../../shared/jobs/stored.js";
import { randomName } from "../../../shared/random.js";
import type { Job } from "./identify.js";
import type { Invocation } from "./invocation.js";
import type { Trigger } from "./triggers.js";
import { storeSolverInput } from "./workload.js";

const LEASE_MS = 6000;
/** Parsing blocks the heartbeat, so a larger input gets a longer lease. */
const LEASE_BYTES_PER_MS = 4000;
const MAX_POLL_MS = 1000;

export interface Lease {
  /** The record as this owner last wrote it. */
  record: JobRecord;
  /** Whether earlier orchestrators may have left checkpoints. */
  resumed: boolean;
  /** Until when nobody else will take the job, by the last write that worked. */
  heldUntil: number;
  /** Returns false if the job was cancelled or taken over. Calls must not overlap. */
  update(change: Partial<JobRecord>): Promise<boolean>;
}

/** An owner may be busy and not dead, so each one that stalls leaves the next four times as long. */
export function leaseMs(job: Job, stalls: number): number {
  return (LEASE_MS + Math.round(job.head.size / LEASE_BYTES_PER_MS)) * 4 ** stalls;
}

/**
 * Takes the job, or returns the result of whoever has it or had it. A start only sees to it that there is a record.
 * `unsettled` is a running job that nobody may be left to finish, unless this invocation sends an event.
 */
export async function claim(
  invocation: Invocation,
  job: Job,
  trigger: Trigger,
): Promise<{ lease: Lease } | { result: Result } | { unsettled: Result }> {
  const { clock } = invocation;
  const { caller } = trigger;
  let { restart } = trigger;
  let firstSeen: string | undefined;
  for (let pollMs = 25; ; pollMs = Math.min(MAX_POLL_MS, pollMs * 1.5)) {
    const stored = await readRecord(job.store, job.id);
    if (stored && isHeld(stored.value, clock.now())) {
      const { result, retried } = stored.value;
      firstSeen ??= stored.etag;
      // The run that is under way is the one that was asked for, however it ends.
      restart = "never";
      // An event may leave the job to an owner that is alive, if Lambda will send another should that one die.
      if (caller === "start" || (caller === "event" && retried && stored.etag !== firstSeen)) return { result };
      if (clock.now() >= invocation.launchUntil) return caller === "event" ? { unsettled: result } : { result };
      await sleep(clock, pollMs);
    } else if (stored && (await isFinal(job, stored.value, { ...trigger, restart }))) {
      return { result: stored.value.result };
    } else {
      const { listed } = job;
      if (listed) await storeSolverInput(job, () => fileListJson(listed));
      const record = nextRecord(invocation, job, { ...trigger, restart }, stored?.value);
      const etag = await writeRecord(job.store, record, stored ?? "absent");
      // A start that was held up may run a job again after its client has gone.
      if (etag && caller === "start") return stored ? { unsettled: record.result } : { result: record.result };
      if (etag) return { lease: leaseOn(invocation, job, { record, etag, resumed: stored !== undefined }) };
    }
  }
}

/** Whether a record that nobody holds is the job's last word. */
async function isFinal(job: Job, record: JobRecord, trigger: Trigger): Promise<boolean> {
  const { status, resultKey, error } = record.result;
  if (status === "succeeded") return !resultKey || (await job.store.head(resultKey)) !== undefined;
  // Each of an event's tries looks whether the outage has ended.
  if (status === "running" || (hasCode(error, "Unavailable") && trigger.caller === "event")) return false;
  return !restarts(trigger, record);
}

function restarts({ restart }: Trigger, { updatedAt }: JobRecord): boolean {
  return restart === "always" || (restart !== "never" && updatedAt < restart.ifEndedBefore);
}

function nextRecord(invocation: Invocation, job: Job, trigger: Trigger, previous?: JobRecord): JobRecord {
  const { clock, random, settings } = invocation;
  const held = (stalls: number) => ({
    owner: randomName(random),
    retried: trigger.caller === "event",
    updatedAt: clock.now(),
    stalls,
    leaseMs: trigger.caller === "start" ? 0 : leaseMs(job, stalls),
  });
  if (previous && continuesRun(previous, trigger)) {
    const result: Result = { ...previous.result, status: "running", error: undefined };
    // An invoke may change the run's settings. An event may be a late repeat, and does not.
    const given: JobSettings = trigger.caller === "event" ? {} : trigger.request;
    const { concurrency = previous.concurrency, maxCostUsd = previous.maxCostUsd } = given;
    const died = previous.leaseMs > 0;
    return { ...previous, result, concurrency, maxCostUsd, ...held(previous.stalls + Number(died)) };
  }
  const asked = trigger.ownUpload ? trigger.request : job.request;
  const { chunks, concurrency, maxCostUsd = settings.maxCostUsd }: JobSettings = "puzzle" in job.task ? asked : {};
  const run = { startedAt: clock.now(), progress: { done: 0, size: 0 }, chunks, concurrency, maxCostUsd };
  return { version: VERSION, result: job.initialResult, ...run, ...held(0) };
}

/** Whether the run, with its stats and its wait, goes on. The handover limit only ends a chain of invocations. */
function continuesRun(record: JobRecord, trigger: Trigger): boolean {
  const { status, error } = record.result;
  if (hasCode(error, "Unavailable")) return !restarts(trigger, record);
  return status === "running" || error?.code === "HandoverLimit";
}

function leaseOn({ clock }: Invocation, job: Job, taken: { record: JobRecord; etag: string; resumed: boolean }): Lease {
  let etag: string | undefined = taken.etag;
  const lease: Lease = {
    record: taken.record,
    resumed: taken.resumed,
    heldUntil: taken.record.updatedAt + taken.record.leaseMs,
    async update(change) {
      lease.record = { ...lease.record, ...change, updatedAt: clock.now() };
      etag &&= await writeRecord(job.store, lease.record, { etag });
      if (etag) lease.heldUntil = lease.record.updatedAt + lease.record.leaseMs;
      return etag !== undefined;
    },
  };
  return lease;
}
