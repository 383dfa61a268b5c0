/**
 * Ends jobs whose input or code has been replaced. A job's next shift finds that out for itself. But if its orchestrator
 * has died, there may be no next shift: Lambda sends the upload's event again, and that now means the new version's job.
 * So an upload's event also looks after the jobs of the version that it names, and a client has stalled jobs reviewed.
 */

import { CLOCK_ERROR_MS, sleep } from "../../../shared/clock.js";
import type { InputVersion, Result } from "../../../shared/contract/result.js";
import { type Failure, failureOf, hasCode } from "../../../shared/errors/errors.js";
import type { JobRecord } from "../../../shared/jobs/job-record.js";
import { endJob, findRecords, isRunning, lacksOwner, readRecord, requestOf } from "../../../shared/jobs/job-record.js";
import { jobIdPrefix } from "../../../shared/jobs/keys.js";
import type { Invocation } from "../invocation.js";
import { storeOf } from "../invocation.js";
import { handOver } from "../own/hand-over.js";
import { publish, publishReplaced } from "../own/publish.js";
import type { Job } from "./identify.js";
import { differsOnlyInCode, identify } from "./identify.js";

const POLL_MS = 1000;

const SUPERSEDED = failureOf(
  "Superseded",
  "the input or the deployed code changed while the job ran; the new version has a job of its own",
);

/** Ends a job if it is still running. It publishes and returns the result that the job has ended with. */
export async function supersede(invocation: Invocation, jobId: string): Promise<Result | undefined> {
  const record = await endJob(storeOf(invocation), jobId, { status: "failed", error: SUPERSEDED });
  if (record) await publishReplaced(invocation, record.result);
  return record?.result;
}

/**
 * The same, for a job whose sent code this invocation could not load. Whoever has written the record since then has the
 * code, as an owner or as a client that has sent it again, and the job is left to them. So a lease is waited out.
 */
export async function failWithoutCode(
  invocation: Invocation,
  jobId: string,
  error: Failure,
): Promise<Result | undefined> {
  const { clock, deadlines } = invocation;
  const isInOtherHands = ({ updatedAt }: JobRecord): boolean => updatedAt > deadlines.startedAt + CLOCK_ERROR_MS;
  const mayEnd = (record: JobRecord): boolean => lacksOwner(record, clock.now()) && !isInOtherHands(record);
  for (; ; await sleep(clock, POLL_MS)) {
    const record = await endJob(storeOf(invocation), jobId, { status: "failed", error }, mayEnd);
    if (!record) return undefined;
    if (!isRunning(record)) await publishReplaced(invocation, record.result);
    if (!isRunning(record) || isInOtherHands(record)) return record.result;
  }
}

/**
 * Looks at jobs that have no orchestrator. It ends those that have been replaced, and publishes those that a client has
 * cancelled. It sets none of them running.
 */
export async function reviewJobs(invocation: Invocation, jobIds: readonly string[]): Promise<void> {
  for (const jobId of jobIds) {
    const record = (await readRecord(storeOf(invocation), jobId))?.value;
    if (!record) continue;
    if (!isRunning(record)) await publishStored(invocation, record);
    else if (lacksOwner(record, invocation.clock.now()) && (await isReplaced(invocation, record))) {
      await supersede(invocation, jobId);
    }
  }
}

/** Fails a job that no orchestrator has, and publishes that. It returns nothing if the job goes on, or was never stored. */
export async function failUnowned(invocation: Invocation, jobId: string, error: Failure): Promise<Result | undefined> {
  const isUnowned = (record: JobRecord): boolean => lacksOwner(record, invocation.clock.now());
  const record = await endJob(storeOf(invocation), jobId, { status: "failed", error }, isUnowned);
  if (!record || isRunning(record)) return undefined;
  await publishStored(invocation, record);
  return record.result;
}

async function publishStored(invocation: Invocation, record: JobRecord): Promise<void> {
  const { result } = record;
  const identified = await identify(invocation, requestOf(record), { jobId: result.jobId });
  if (identified.found && identified.job.id === result.jobId) await publish(invocation, identified.job, result);
  else await publishReplaced(invocation, result);
}

/** `currentJobId` is the job that the upload's event means now, which its orchestrator is about to run. */
export async function tendJobsOfUpload(
  invocation: Invocation,
  uploaded: InputVersion,
  currentJobId: string,
): Promise<void> {
  for (const record of await findRecords(storeOf(invocation), jobIdPrefix(uploaded))) {
    const { jobId } = record.result;
    if (jobId === currentJobId || !lacksOwner(record, invocation.clock.now())) continue;
    if (await isReplaced(invocation, record)) {
      await supersede(invocation, jobId);
    } else if (record.retried) {
      // The job can still be done, as when only the object's metadata has changed. It counts on Lambda's retry of an
      // event, and this may be that retry.
      await handOver(invocation, { handover: { jobId, depth: 1 }, request: requestOf(record) });
    }
  }
}

/**
 * An upload's event may come again after a deploy, and then means a job of the new code. Its side effects may have
 * happened already. So this looks for a job that the upload has started, and returns its result.
 */
export async function servedBefore(invocation: Invocation, job: Job, uploadedAt: number): Promise<Result | undefined> {
  const records = await findRecords(job.store, jobIdPrefix(job.initialResult.input));
  if (records.some(({ result }) => result.jobId === job.id)) return undefined;
  const served = records.find(
    ({ result, startedAt }) => differsOnlyInCode(result, job.initialResult) && startedAt >= uploadedAt - CLOCK_ERROR_MS,
  );
  // Its orchestrator may have died before it published the result.
  if (served && !isRunning(served)) await publishReplaced(invocation, served.result);
  return served?.result;
}

async function isReplaced(invocation: Invocation, record: JobRecord): Promise<boolean> {
  const { jobId, input, program } = record.result;
  const { code, ...request } = requestOf(record);
  // No deploy replaces sent code, and a prefix's job keeps the files that it began with.
  if (code && input.prefix !== undefined) return false;
  const identified = await identify(invocation, request, { jobId });
  if (!identified.found) return hasCode(identified.result.error, "InputNotFound");
  // A local runtime that only shows jobs may have been started without their modules. It cannot judge their code.
  const hasProgram = !code && invocation.deployed.programs.some(({ name }) => name === program);
  return hasProgram ? identified.job.id !== jobId : identified.job.initialResult.input.etag !== input.etag;
}
