/**
 * A job from its trigger to its published result. A trigger is one request for a job, and who made it. Usually:
 *
 *     identify ──► claim ──► work ──► publish ──► done
 *
 * These are all the other transitions. The functions that change the trigger are at the end of this file.
 *
 *     from         to          when                                           the trigger becomes
 *     identify ──► done        there is no job, or it is superseded
 *     identify ──► done        an upload has had its batch, before a deploy
 *     identify ──► identify    a superseded upload still needs a result       asFreshUploadEvent
 *     identify ──► identify    the job that was handed over was never stored  one without a job's id
 *     identify ──► hand over   time is up before the prefix is listed         one with the listing's name
 *     identify ──► done        the same, for a start, which its client sends again
 *     claim    ──► done        the job runs, and someone else will finish it
 *     claim    ──► done        the job had succeeded before it was asked for, and is published again
 *     claim    ──► publish     the job has ended in any other way
 *     claim    ──► hand over   the job runs, and nobody is sure to finish it  asContinuation
 *     work     ──► hand over   time is up                                     asContinuation
 *     work     ──► claim       the job was cancelled or taken over            one that may not restart the job
 *     publish  ──► claim       the input was overwritten, and then restored   asRerun
 *     claim    ──► done        S3 refuses to store the job, and the caller reads the reply
 *     any      ──► hand over   an outage of S3 outlasts the invocation        one that says when the outage began
 *
 * Once a job is identified, the trigger has its id, so that no later invocation lists the job's prefix again.
 * A trigger can restart a job only until it has got a run going, and once more by `asRerun`.
 */

import type { Result } from "../../shared/contract/result.js";
import { hasCode, isJobError, JobError, Outage, toFailure } from "../../shared/errors/errors.js";
import { publishedKeyOf } from "../../shared/jobs/keys.js";
import { NO_JOB } from "../../shared/jobs/result.js";
import { OUTAGE_LIMIT_MS } from "../../shared/jobs/retry.js";
import type { Identified, Job } from "./admit/identify.js";
import { identify, resolvesTo, resultWithoutJob } from "./admit/identify.js";
import { identifyOnce } from "./admit/list-once.js";
import { ListingUnfinished } from "./admit/pages.js";
import { failUnowned, failWithoutCode, servedBefore, supersede, tendJobsOfUpload } from "./admit/supersede.js";
import type { Trigger } from "./admit/triggers.js";
import { handoverOf } from "./admit/triggers.js";
import type { Invocation } from "./invocation.js";
import { claim } from "./own/claim.js";
import { decideAfterEnding } from "./own/claim-rules.js";
import { handOver } from "./own/hand-over.js";
import type { Lease } from "./own/lease.js";
import { publish } from "./own/publish.js";
import { takeShift } from "./shift/shift.js";
import { effectsOf } from "./stages/effects.js";

type State =
  | { name: "identify"; trigger: Trigger }
  | { name: "claim"; trigger: Trigger; job: Job }
  | { name: "work"; trigger: Trigger; job: Job; lease: Lease }
  | { name: "publish"; trigger: Trigger; job: Job; result: Result }
  | { name: "hand over"; trigger: Trigger; result: Result }
  | { name: "done"; result: Result };

type ActiveState = Exclude<State, { name: "done" }>;
type StateNamed<Name> = Extract<State, { name: Name }>;

export async function runJob(invocation: Invocation, trigger: Trigger): Promise<Result> {
  let state: State = { name: "identify", trigger };
  while (state.name !== "done") {
    const current: ActiveState = state;
    try {
      state = await advance({ ...invocation, s3OutageSince: current.trigger.s3OutageSince }, current);
    } catch (error) {
      const canBeTold = current.trigger.caller !== "event" && (current.name === "identify" || current.name === "claim");
      if (error instanceof Outage && current.name !== "hand over") state = afterOutage(invocation, current, error);
      else if (error instanceof ListingUnfinished) state = afterPartOfListing(invocation, current, error);
      else if (isJobError(error) && canBeTold) state = failedWithoutJob(invocation, current, error);
      else throw error;
    }
  }
  return state.result;
}

async function advance(invocation: Invocation, state: ActiveState): Promise<State> {
  switch (state.name) {
    case "identify":
      return onIdentify(invocation, state);
    case "claim":
      return onClaim(invocation, state);
    case "work":
      return onWork(invocation, state);
    case "publish":
      return onPublish(invocation, state);
    case "hand over":
      return onHandOver(invocation, state);
  }
}

async function onIdentify(invocation: Invocation, { trigger }: StateNamed<"identify">): Promise<State> {
  const identified = await identifyFor(invocation, trigger);
  const result = identified.found ? identified.job.initialResult : identified.result;
  const { jobId, uploadedEtag } = trigger;

  if (jobId && jobId !== result.jobId) {
    // The request of a job that was under way now means another job, so the input or the code has changed or is gone.
    const ended =
      result.error && hasCode(result.error, "CodeNotLoaded")
        ? await failWithoutCode(invocation, jobId, result.error)
        : await supersede(invocation, jobId);
    // An outage may have had the request handed over before its job was stored. It then still has to be served.
    if (!ended) return { name: "identify", trigger: { ...trigger, jobId: undefined } };
    const { key, code } = trigger.request;
    const owesResult = trigger.caller === "event" && code === undefined && publishedKeyOf(key) !== undefined;
    if (owesResult && effectsOf(ended).isHarmlessToRepeat) {
      return { name: "identify", trigger: asFreshUploadEvent(trigger, identified) };
    }
    return { name: "done", result: ended };
  }
  if (uploadedEtag) await tendJobsOfUpload(invocation, { ...result.input, etag: uploadedEtag }, result.jobId);
  if (identified.found) return afterFinding(invocation, trigger, identified.job);

  const { error, input } = result;
  invocation.telemetry.logger.warn("no job", { key: input.key, error });
  // Nobody reads the reply to an event, so it fails, and ends in the failure queue. A deleted input is no such fault.
  if (trigger.caller === "event" && !hasCode(error, "InputNotFound")) throw new Error(error?.message);
  return { name: "done", result };
}

async function afterFinding(invocation: Invocation, trigger: Trigger, job: Job): Promise<State> {
  const { jobId, restart, onlyJobId } = trigger;
  if (onlyJobId !== undefined && onlyJobId !== job.id) {
    throw new JobError({ code: "OtherJob", message: `the request means job ${job.id}, and not job ${onlyJobId}` });
  }
  const isUpload = trigger.caller === "event" && jobId === undefined && typeof restart === "object";
  const mustRunOnce = isUpload && !effectsOf(job.initialResult).isHarmlessToRepeat;
  const served = mustRunOnce && (await servedBefore(invocation, job, restart.ifEndedBefore));
  if (served) return { name: "done", result: served };
  // Any other caller has a `startId` only for the sake of its listing.
  const startId = trigger.caller === "start" ? trigger.startId : undefined;
  return { name: "claim", trigger: { ...trigger, jobId: job.id, startId, uploadedEtag: undefined }, job };
}

function identifyFor(invocation: Invocation, { request, jobId, startId }: Trigger): Promise<Identified> {
  const mayListAgain = startId !== undefined && request.prefix !== undefined && jobId === undefined;
  return mayListAgain ? identifyOnce(invocation, request, startId) : identify(invocation, request, { jobId, startId });
}

async function onClaim(invocation: Invocation, { trigger, job }: StateNamed<"claim">): Promise<State> {
  const claimed = await claim(invocation, job, trigger);
  if (claimed.outcome === "taken") return { name: "work", trigger, job, lease: claimed.lease };
  const { result } = claimed;
  if (claimed.outcome === "needs an event") return { name: "hand over", trigger: asContinuation(trigger), result };
  if (claimed.outcome === "reused") {
    // Whoever uploads an input has no reply but the published result.
    await publish(invocation, job, trigger.caller === "event" ? claimed.reply : result);
    return { name: "done", result: claimed.reply };
  }
  // The orchestrator that ended the job may have died before it published the result.
  return result.status === "running" ? { name: "done", result } : { name: "publish", trigger, job, result };
}

async function onWork(invocation: Invocation, { trigger, job, lease }: StateNamed<"work">): Promise<State> {
  const result = await takeShift(invocation, job, lease, trigger).finally(() => lease.letGo());
  // The job was cancelled or taken over. This invocation reports what becomes of it, and must not restart it.
  if (result === "lease lost") return { name: "claim", trigger: { ...trigger, restart: "never" }, job };
  if (result.status !== "running") return { name: "publish", trigger, job, result };
  // The next shift gets the completed request, so that it means the same job even if the metadata changes meanwhile.
  return { name: "hand over", trigger: { ...asContinuation(trigger), request: job.completedRequest }, result };
}

async function onPublish(invocation: Invocation, { trigger, job, result }: StateNamed<"publish">): Promise<State> {
  const decision = decideAfterEnding(trigger, result.error);
  // Only one object is looked at again. A prefix would take another listing, and has no published result that could be stale.
  // Nor has a job with `into`, which only a request may set running, since other jobs may have its output by now.
  const isOneObjectsOwn = job.listing === undefined && result.into === undefined;
  const mayBeBack = decision === "run again if the input is back" && isOneObjectsOwn;
  if (mayBeBack && (await resolvesTo(invocation, trigger.request, job))) {
    return { name: "claim", trigger: asRerun(trigger), job };
  }
  await publish(invocation, job, result);
  if (decision === "publish, and fail the event") throw new Error(result.error?.message);
  return { name: "done", result };
}

async function onHandOver(invocation: Invocation, { trigger, result }: StateNamed<"hand over">): Promise<State> {
  try {
    await handOver(invocation, handoverOf(trigger, invocation.deadlines.startedAt));
    return { name: "done", result };
  } catch (error) {
    // Lambda would refuse each retry of this event too, and the job would be left running with no word of why.
    const ended =
      hasCode(error, "RecursiveInvocation") && (await failUnowned(invocation, result.jobId, toFailure(error)));
    if (!ended) throw error;
    return { name: "done", result: ended };
  }
}

/** This invocation cannot wait for S3 any longer. The next one goes on waiting, until the outage has met its limit. */
function afterOutage(invocation: Invocation, state: ActiveState, outage: Outage): State {
  const { trigger } = state;
  const isWithinLimit = invocation.clock.now() - outage.since < OUTAGE_LIMIT_MS;
  // A start is not handed over, since its client does the waiting and then starts the job again.
  if (isWithinLimit && trigger.caller !== "start") {
    const isPastClaim = state.name === "work" || state.name === "publish";
    const next = isPastClaim ? asContinuation(trigger) : trigger;
    return {
      name: "hand over",
      trigger: { ...next, s3OutageSince: outage.since },
      result: resultSoFar(invocation, state),
    };
  }
  if (trigger.caller === "event") throw outage;
  return failedWithoutJob(invocation, state, outage);
}

function afterPartOfListing(
  invocation: Invocation,
  state: ActiveState,
  { startId, message }: ListingUnfinished,
): State {
  const result = resultSoFar(invocation, state);
  const trigger = { ...state.trigger, startId, s3OutageSince: undefined };
  if (trigger.caller !== "start") return { name: "hand over", trigger, result };
  // Only a client that cannot go on with a listing takes notice of this error.
  const error = { code: "LimitExceeded", message: `${message}; upgrade gridfan, or give a longer prefix` };
  return { name: "done", result: { ...result, error } };
}

/** The job's record cannot be written, so only the reply can say why. */
function failedWithoutJob(invocation: Invocation, state: ActiveState, error: unknown): State {
  const result = resultSoFar(invocation, state);
  return { name: "done", result: { ...result, jobId: NO_JOB, status: "failed", error: toFailure(error) } };
}

function resultSoFar(invocation: Invocation, state: ActiveState): Result {
  return "job" in state ? state.job.initialResult : resultWithoutJob(invocation, state.trigger.request);
}

/** A trigger whose wish to run the job has been met. From now on it only carries that run on, and starts no other. */
function asContinuation(trigger: Trigger): Trigger {
  return { ...trigger, restart: "never", s3OutageSince: undefined };
}

/** A trigger that runs a failed job again, which it may do only once. */
function asRerun(trigger: Trigger): Trigger {
  return { ...trigger, restart: "always", hasRerun: true };
}

/** A trigger for whatever job the object under the request's key asks for now, as if S3 had announced it again. */
function asFreshUploadEvent(
  { request: { bucket, key }, handovers, chainBeganAt }: Trigger,
  identified: Identified,
): Trigger {
  // After a rollback that job may be an old one, and a failure from before the upload is no answer to it.
  const uploadedAt = identified.found ? identified.job.writtenAt : undefined;
  const restart = uploadedAt === undefined ? "never" : { ifEndedBefore: uploadedAt };
  return { request: { bucket, key }, caller: "event", restart, handovers, chainBeganAt };
}
