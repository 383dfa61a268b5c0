/** Who may take a job, and with what settings. These functions only decide. `claim.ts` and `run-job.ts` do the I/O. */

import type { Failure } from "../../../shared/errors/errors.js";
import { failureOf, hasCode } from "../../../shared/errors/errors.js";
import type { JobRecord } from "../../../shared/jobs/job-record.js";
import { stateOf } from "../../../shared/jobs/job-record.js";
import type { Job } from "../admit/identify.js";
import type { RestartPolicy, Trigger } from "../admit/triggers.js";

/** What an orchestrator knows when it wants a job. */
export interface ClaimFacts extends Pick<Trigger, "caller" | "restart" | "startId"> {
  /** The job's record, if it has one yet. */
  record: JobRecord | undefined;
  now: number;
  /** True if the record has been rewritten while this orchestrator waited, which shows that its owner is alive. */
  ownerSeenAlive: boolean;
  /** True if the job has succeeded, but its answer was stored apart from the record and has expired. */
  answerExpired: boolean;
  /** True if the job has succeeded, and other jobs have worked in its output since. */
  isOutdated?: boolean;
  /** True if this invocation is too near its timeout to begin any work. */
  outOfTime: boolean;
}

export type ClaimDecision =
  /** Take the job, with fresh stats and the request's settings. Chunks that earlier runs solved still count. */
  | "start a new run"
  /** Take the job, and keep the stats of its run. */
  | "continue the run"
  /** Look again in a moment. */
  | "wait for the owner"
  /** Send an event, so that a fresh invocation goes on waiting. */
  | "hand over the wait"
  /** Leave the job as it is, and reply with the result in its record. */
  | "reply with the record";

export function decideClaim(facts: ClaimFacts): ClaimDecision {
  const { record, now, caller } = facts;
  if (!record) return "start a new run";
  // However many times a start is sent, it sets the job running once, and so spends its cost limit once.
  if (facts.startId !== undefined && record.starts?.includes(facts.startId)) return "reply with the record";
  const restarts = allowsRestart(facts.restart, record);
  switch (stateOf(record, now)) {
    case "owned":
      return decideWhileOwned(facts, record);
    case "released":
    case "abandoned":
      return "continue the run";
    case "succeeded":
      return facts.answerExpired || (facts.isOutdated && restarts) ? "start a new run" : "reply with the record";
    case "paused by an outage":
      if (restarts) return "start a new run";
      // Each of Lambda's tries of an event looks whether the outage has ended.
      return caller === "event" ? "continue the run" : "reply with the record";
    case "paused by the handover limit":
      return restarts ? "continue the run" : "reply with the record";
    case "ended":
      return restarts ? "start a new run" : "reply with the record";
  }
}

function decideWhileOwned({ caller, ownerSeenAlive, outOfTime }: ClaimFacts, record: JobRecord): ClaimDecision {
  switch (caller) {
    case "start":
      return "reply with the record";
    case "invoke":
      return outOfTime ? "reply with the record" : "wait for the owner";
    case "event": {
      // An event must see to it that the job ends. It may leave only if Lambda would replace an owner that dies.
      const ownerWouldBeRetried = record.retried === true;
      if (ownerSeenAlive && ownerWouldBeRetried) return "reply with the record";
      return outOfTime ? "hand over the wait" : "wait for the owner";
    }
  }
}

/** Whether a job had succeeded before it was asked for, so that the request gets a result which was not made for it. */
export function isReuse({ restart, startId }: Pick<ClaimFacts, "restart" | "startId">, record: JobRecord): boolean {
  const isRepeatedStart = startId !== undefined && record.starts?.some((id) => id === startId);
  return record.result.status === "succeeded" && allowsRestart(restart, record) && !isRepeatedStart;
}

function allowsRestart(policy: RestartPolicy, { result, updatedAt: endedAt }: JobRecord): boolean {
  if (policy === "always") return true;
  if (policy === "never") return false;
  if (policy === "after the handover limit") return hasCode(result.error, "HandoverLimit");
  return endedAt < policy.ifEndedBefore;
}

/** The settings that a run keeps in its record. Unlike the options, they are no part of the job's id. */
export type RunSettings = Pick<JobRecord, "chunks" | "concurrency" | "maxCostUsd">;

export function settingsOfNewRun(
  trigger: Pick<Trigger, "request" | "ignoresMetadata">,
  job: Pick<Job, "completedRequest" | "admission">,
  stackMaxCostUsd: number | undefined,
): RunSettings {
  const asked = trigger.ignoresMetadata ? trigger.request : job.completedRequest;
  // A job may have been refused for these very settings, and a record must not hold invalid ones.
  const valid: RunSettings = job.admission.status === "accepted" ? asked : {};
  return { chunks: valid.chunks, concurrency: valid.concurrency, maxCostUsd: valid.maxCostUsd ?? stackMaxCostUsd };
}

export function settingsOfContinuedRun(trigger: Pick<Trigger, "request" | "caller">, run: RunSettings): RunSettings {
  // An event may be a late repeat, so it must not undo what an invoke has changed since.
  const asked: RunSettings = trigger.caller === "event" ? {} : trigger.request;
  return {
    chunks: run.chunks,
    concurrency: asked.concurrency ?? run.concurrency,
    maxCostUsd: asked.maxCostUsd ?? run.maxCostUsd,
  };
}

/** How a stalled job ends when another takes over its output. */
export const TAKEN_OVER = failureOf(
  "Superseded",
  "the job had stalled, and another has taken over its output; to go on with it, run it again",
);

export type EndingDecision =
  | "publish"
  /** Publish, and then throw. Lambda tries the event twice more, and after that puts it in the failure queue. */
  | "publish, and fail the event"
  /** The input or the code was replaced mid-job. If the old version has been restored since, this failure would be wrong to publish. */
  | "run again if the input is back";

/** What to do with a job that has ended. */
export function decideAfterEnding(trigger: Pick<Trigger, "caller" | "hasRerun">, error?: Failure): EndingDecision {
  const wasReplaced = hasCode(error, "InputChanged", "Superseded") && error?.message !== TAKEN_OVER.message;
  if (wasReplaced && !trigger.hasRerun) return "run again if the input is back";
  if (hasCode(error, "Unavailable") && trigger.caller === "event") return "publish, and fail the event";
  return "publish";
}
