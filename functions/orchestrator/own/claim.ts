/**
 * Takes a job by a conditional write of its record, as `claim-rules.ts` allows.
 *
 *   A  claim ── heartbeat ── heartbeat ── killed
 *   B       wait ─────────────────────────────── A's lease runs out ── claim ── resume from checkpoints
 */

import { CLOCK_ERROR_MS, sleep } from "../../../shared/clock.js";
import type { Result } from "../../../shared/contract/result.js";
import type { JobRecord, StoredRecord } from "../../../shared/jobs/job-record.js";
import { NO_LEASE, readRecord, writeRecord } from "../../../shared/jobs/job-record.js";
import { OUTAGE_LIMIT_MS } from "../../../shared/jobs/retry.js";
import { VERSION } from "../../../shared/jobs/stored.js";
import { warningsAboutStoredResult } from "../../../shared/jobs/variables.js";
import { randomName } from "../../../shared/random.js";
import type { Job } from "../admit/identify.js";
import { resultBeforeWork } from "../admit/identify.js";
import { pinListing } from "../admit/job-files.js";
import type { Trigger } from "../admit/triggers.js";
import type { Invocation } from "../invocation.js";
import { effectsOf } from "../stages/effects.js";
import { decideClaim, isReuse, settingsOfContinuedRun, settingsOfNewRun } from "./claim-rules.js";
import { Lease, leaseMsAfter } from "./lease.js";

const FIRST_POLL_MS = 25;
const MAX_POLL_MS = 1000;
/** A record keeps the ids of this many starts. A repeat of an older one would have to outlast them all. */
const STARTS_KEPT = 16;

export type Claim =
  /** This orchestrator owns the job now. */
  | { outcome: "taken"; lease: Lease }
  /** There is nothing more to do here: the job has ended, has an owner, or will be woken by the client that started it. */
  | { outcome: "left"; result: Result }
  /** The job had succeeded before it was asked for. `reply` is its stored result, with the word that it is one. */
  | { outcome: "reused"; result: Result; reply: Result }
  /** The job is running, and unless this orchestrator sends an event, nobody may be left to finish it. */
  | { outcome: "needs an event"; result: Result };

export async function claim(invocation: Invocation, job: Job, trigger: Trigger): Promise<Claim> {
  const { clock, deadlines } = invocation;
  let { restart } = trigger;
  // If this clock is behind, a quick run would seem to have ended before its request, and a repeat would begin another.
  const behindMs = typeof restart === "object" ? restart.ifEndedBefore - clock.now() : 0;
  if (behindMs > 0 && behindMs <= CLOCK_ERROR_MS) await sleep(clock, behindMs);
  let waitBegan: { at: number; etag?: string } | undefined;
  for (let pollMs = FIRST_POLL_MS; ; pollMs = Math.min(MAX_POLL_MS, pollMs * 1.5)) {
    const stored = await readRecord(job.store, job.id);
    const result = stored?.value.result ?? job.initialResult;
    const answerExpired = await hasAnswerExpired(job, result);
    const isOutdated = result.status === "succeeded" && (await effectsOf(result).isOutdated(job.store, result));
    const now = clock.now();
    const decision = decideClaim({
      record: stored?.value,
      caller: trigger.caller,
      restart,
      startId: trigger.startId,
      now,
      // A write that S3 has held up may arrive after its owner has ended, so it must also have been made since then.
      ownerSeenAlive:
        !!waitBegan && !!stored && stored.etag !== waitBegan.etag && stored.value.updatedAt > waitBegan.at,
      answerExpired,
      isOutdated,
      outOfTime: now >= deadlines.startAttemptsUntil,
    });

    switch (decision) {
      case "reply with the record":
        if (!stored || !isReuse({ restart, startId: trigger.startId }, stored.value))
          return { outcome: "left", result };
        return { outcome: "reused", result, reply: asReused(stored.value, job) };
      case "hand over the wait":
        return { outcome: "needs an event", result };
      case "wait for the owner":
        waitBegan ??= { at: now, etag: stored?.etag };
        await sleep(clock, pollMs);
        break;
      case "start a new run":
      case "continue the run": {
        const claimed = await take(invocation, job, trigger, stored, decision === "continue the run");
        if (claimed) return claimed;
      }
    }
    // A run is under way, or someone has just written the record. It may even be this claim, if only its reply was lost.
    // Either way that run is the one that was asked for, however it ends.
    restart = "never";
  }
}

function asReused({ result: { stats, ...result }, variables }: JobRecord, job: Job): Result {
  const warnings = [...(result.warnings ?? []), ...warningsAboutStoredResult(variables, job.variables, result)];
  return { ...result, reused: true, warnings: warnings.length > 0 ? warnings : undefined, stats };
}

/** An answer that is stored apart may have been removed, by a user or by a rule of their own. */
async function hasAnswerExpired({ store }: Job, result: Result): Promise<boolean> {
  const key = effectsOf(result).keyOfAnswer(result);
  return result.status === "succeeded" && key !== undefined && !(await store.head(key));
}

/** Writes the record. Returns undefined if someone else has written it since it was read. */
async function take(
  invocation: Invocation,
  job: Job,
  trigger: Trigger,
  stored: StoredRecord | undefined,
  continuesRun: boolean,
): Promise<Claim | undefined> {
  await pinListing(job);
  const previous = stored?.value;
  const record = {
    ...(previous && continuesRun
      ? recordOfContinuedRun(invocation, trigger, previous)
      : recordOfNewRun(invocation, job, trigger)),
    generation: previous?.generation,
    variables: job.variables,
    starts: trigger.startId ? [...(previous?.starts ?? []), trigger.startId].slice(-STARTS_KEPT) : previous?.starts,
  };
  const etag = await writeRecord(job.store, record, stored ?? "absent");
  if (!etag) return undefined;
  if (record.result.status !== "running") return { outcome: "left", result: record.result };
  if (trigger.caller !== "start") {
    return { outcome: "taken", lease: new Lease(invocation, job.store, { value: record, etag }, Boolean(stored)) };
  }
  // A client's start takes no lease and does no work. For a new job, the client goes on to send the event that wakes it.
  if (!stored) return { outcome: "left", result: record.result };
  // A client repeats a start that gets no reply, so one of them may arrive after the job has failed and the client has
  // exited. That start has just set the job running again, and no client will wake it. So the event is sent from here.
  return { outcome: "needs an event", result: record.result };
}

function recordOfNewRun(invocation: Invocation, job: Job, trigger: Trigger): JobRecord {
  return {
    version: VERSION,
    result: resultBeforeWork(job),
    startedAt: invocation.clock.now(),
    progress: { done: 0, size: 0 },
    ...settingsOfNewRun(trigger, job, invocation.settings.maxCostUsd),
    ...ownership(invocation, trigger, 0),
  };
}

function recordOfContinuedRun(invocation: Invocation, trigger: Trigger, previous: JobRecord): JobRecord {
  const ownerDied = previous.leaseMs !== NO_LEASE;
  // If the job has lain still for this long, an outage that it meets now is another one.
  const outageMayGoOn = invocation.clock.now() - previous.updatedAt < OUTAGE_LIMIT_MS;
  return {
    ...previous,
    result: { ...previous.result, status: "running", error: undefined },
    reducing: undefined,
    waiting: outageMayGoOn ? previous.waiting : undefined,
    ...settingsOfContinuedRun(trigger, previous),
    ...ownership(invocation, trigger, previous.stalls + (ownerDied ? 1 : 0)),
  };
}

/** The fields of a record that say who has the job, and for how long. */
function ownership(
  { clock, random }: Invocation,
  { caller }: Trigger,
  stalls: number,
): Pick<JobRecord, "owner" | "retried" | "updatedAt" | "stalls" | "leaseMs"> {
  return {
    owner: randomName(random),
    // The stored field says whether Lambda would retry this owner if it died.
    retried: caller === "event",
    updatedAt: clock.now(),
    stalls,
    leaseMs: caller === "start" ? NO_LEASE : leaseMsAfter(stalls),
  };
}
