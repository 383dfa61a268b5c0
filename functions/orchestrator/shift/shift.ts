/** A shift is the part of a job that one invocation of the orchestrator does, from its claim to its last write. */

import { sleep } from "../../../shared/clock.js";
import type { Result, Stats } from "../../../shared/contract/result.js";
import { ruleFor } from "../../../shared/errors/codes.js";
import type { Failure } from "../../../shared/errors/errors.js";
import { isJobError, JobError, Outage, toError, toFailure } from "../../../shared/errors/errors.js";
import { NO_LEASE } from "../../../shared/jobs/job-record.js";
import { jobKeys } from "../../../shared/jobs/keys.js";
import { stageOf } from "../../../shared/kinds/catalog.js";
import { MAX_PAYLOAD_BYTES } from "../../../shared/limits.js";
import { runStage } from "../../../shared/stages/stage.js";
import type { Job } from "../admit/identify.js";
import type { Trigger } from "../admit/triggers.js";
import type { Invocation } from "../invocation.js";
import { refusalOfHandover } from "../own/hand-over.js";
import { type Lease, MAX_STALLS } from "../own/lease.js";
import { writeToInputBucket } from "../own/publish.js";
import { effectsOf } from "../stages/effects.js";
import { executorFor } from "../stages/executor.js";
import { describeStalls } from "../stages/stalls.js";
import { Journal } from "./journal.js";
import { ShiftIsOver } from "./shift-at-work.js";

const MAX_DEPLOY_WAIT_MS = 60_000;
/** A result that is reused gains a field, and a warning that may name all of Lambda's 4 KB of variables twice over. */
const ROOM_FOR_REUSE_BYTES = 2 ** 13;

type ShiftEnding =
  | { status: "succeeded"; answer: unknown }
  | { status: "failed"; error: Failure }
  /** The job is to be handed over. The shift `isStall` if it got nowhere and had no excuse. */
  | { status: "running"; isStall: boolean };

/** Returns the job's result, whose status is "running" if the job is to be handed over. */
export async function takeShift(
  invocation: Invocation,
  job: Job,
  lease: Lease,
  trigger: Trigger,
): Promise<Result | "lease lost"> {
  const { logger } = invocation.telemetry;
  const { puzzle, input } = job.initialResult;
  logger.info(lease.record.progress.size > 0 ? "job resumed" : "job started", {
    jobId: job.id,
    puzzle,
    key: input.key,
  });

  const journal = new Journal(invocation, job, lease);
  const ending = await work(invocation, job, journal, trigger)
    .finally(() => journal.close())
    .catch(endingAfterError)
    .then((worked) => withOutputConcluded(job, journal, worked));

  const snapshot = journal.snapshot();
  const result = await fitForReply(job, resultAfter(ending, snapshot.result));
  const stalls = snapshot.stalls + (ending.status === "running" && ending.isStall ? 1 : 0);
  const wasStillOwner = await lease.update({ ...snapshot, result, stalls, reducing: undefined, leaseMs: NO_LEASE });
  if (!wasStillOwner) {
    logger.info("job was cancelled or taken over", { jobId: job.id });
    return "lease lost";
  }
  logEnding(invocation, result, snapshot.result.stats);
  return result;
}

/** The error may be the journal's own, if S3 has refused a checkpoint. The record may still take the failure. */
function endingAfterError(error: unknown): ShiftEnding {
  // During an outage of S3 there is nowhere to write a failure. The caller hands the job over instead.
  if (error instanceof Outage) throw error;
  return { status: "failed", error: toFailure(error) };
}

/** A job's output is summed up before its record says that it has ended, so that whoever sees that finds it all. */
async function withOutputConcluded(
  { store, initialResult }: Job,
  { stage }: Journal,
  ending: ShiftEnding,
): Promise<ShiftEnding> {
  if (ending.status === "running") return ending;
  const conclude = stage?.conclude ?? effectsOf(initialResult).conclude;
  try {
    await conclude?.(store, initialResult, ending.status === "succeeded" ? ending.answer : undefined);
    return ending;
  } catch (error) {
    const failed = endingAfterError(error);
    // A job that has failed keeps its own reason, which may well be the same.
    return ending.status === "failed" ? ending : failed;
  }
}

async function work(invocation: Invocation, job: Job, journal: Journal, trigger: Trigger): Promise<ShiftEnding> {
  const { admission } = job;
  if (admission.status === "refused") throw toError(admission.failure);
  if (journal.claimed.stalls >= MAX_STALLS) {
    const message = describeStalls(MAX_STALLS, journal.claimed.progress, invocation.settings.settingNames);
    throw new JobError({ code: "NoProgress", message });
  }

  const { selection } = admission;
  const beganTooLate = invocation.clock.now() >= effectsOf(job.initialResult).startAttemptsUntil(invocation);
  try {
    const executor = await executorFor({ invocation, job, selection, journal });
    return { status: "succeeded", answer: await runStage(stageOf(selection), executor) };
  } catch (error) {
    const nextShiftMayDoBetter = isJobError(error) && ruleFor(error).retry === "after a handover";
    if (nextShiftMayDoBetter && !refusalOfHandover(invocation, trigger)) {
      await waitForDeploy(invocation, trigger.handovers, journal.signal);
      return { status: "running", isStall: false };
    }
    if (!(error instanceof ShiftIsOver)) throw error;
  }
  const refusal = refusalOfHandover(invocation, trigger);
  if (refusal) throw refusal;
  // A shift whose time went on an outage, or on waiting for another owner, shows nothing about the job's code.
  const isExcused = beganTooLate || journal.hasExcuse || journal.breaker.outage !== undefined;
  return { status: "running", isStall: !journal.hasProgressed && !isExcused };
}

/**
 * A deploy replaces one function after the other, so for a while the solver's code is not this orchestrator's. A later
 * invocation will have the new code too. Each handover waits twice as long for that.
 */
function waitForDeploy({ clock, deadlines }: Invocation, handovers: number, signal: AbortSignal): Promise<void> {
  const waitMs = Math.min(1000 * 2 ** handovers, MAX_DEPLOY_WAIT_MS, deadlines.awaitAttemptsUntil - clock.now());
  return sleep(clock, waitMs, signal);
}

function resultAfter(ending: ShiftEnding, { stats, ...result }: Result): Result {
  if (ending.status !== "running") return { ...result, ...ending, stats };
  return { ...result, stats: { ...stats, handovers: stats.handovers + 1 } };
}

/** Stores a result that is too large for Lambda's reply, and returns one that points to it. */
async function fitForReply(job: Job, result: Result): Promise<Result> {
  const json = JSON.stringify(result);
  if (Buffer.byteLength(json) < MAX_PAYLOAD_BYTES - ROOM_FOR_REUSE_BYTES) return result;
  const key = jobKeys.result(job.id);
  await job.store.put(key, json);
  // Whoever invoked with an input in another bucket may look for that key there.
  if (job.inputStore !== job.store) await writeToInputBucket(job, () => job.inputStore.put(key, json));
  return { ...result, answer: undefined, resultKey: key };
}

function logEnding({ telemetry }: Invocation, { jobId, status, error }: Result, stats: Stats): void {
  telemetry.logger.info(status === "running" ? "job handed over" : `job ${status}`, { jobId, error, stats });
  if (status === "running") return;
  const counter = status === "succeeded" ? "JobsSucceeded" : "JobsFailed";
  const metrics = { [counter]: 1, Retries: stats.retries, Throttles: stats.throttles, JobDurationMs: stats.durationMs };
  telemetry.measure(metrics, { jobId });
}
