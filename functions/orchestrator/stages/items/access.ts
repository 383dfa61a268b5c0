/** Whether a job may work in an output. One job at a time does, and the latest in the log is that job. */

import { hasCode, invalidRequest, JobError } from "../../../../shared/errors/errors.js";
import type { Page } from "../../../../shared/jobs/bucket.js";
import type { PinnedFile } from "../../../../shared/jobs/file-list.js";
import type { JobRecord } from "../../../../shared/jobs/job-record.js";
import { endJob, isDeserted, isRunning, mayGoOn, readRecord } from "../../../../shared/jobs/job-record.js";
import { isJobId, outputKeys } from "../../../../shared/jobs/keys.js";
import type { OutputLog } from "../../../../shared/stages/items/in-bucket/log.js";
import { quote } from "../../../../shared/wording/printable.js";
import type { Job } from "../../admit/identify.js";
import { TAKEN_OVER } from "../../own/claim-rules.js";

/** Such a job would read its own records as new items, each time that it is run. */
export function refuseInputInOutput(
  { store, inputStore, initialResult }: Job,
  name: string,
  files: readonly PinnedFile[],
): void {
  const folder = outputKeys.folder(name);
  const inside = inputStore === store && [initialResult.input, ...files].find(({ key }) => key.startsWith(folder));
  if (!inside) return;
  throw invalidRequest(
    `the input ${quote(inside.key, 200)} lies within the output "${name}"; leave it out with --exclude, or give another --into`,
  );
}

/** Throws unless the log is one that the job can add to, now. */
export async function checkAccess(job: Job, log: OutputLog): Promise<void> {
  if (log.isOfVersion1) {
    const cause = `the output "${log.name}" was made by an earlier release, whose log does not say which files its items came from`;
    const ways = `fetch it with gridfan status ${log.name} --out DIR, and give the items of its failed.jsonl to a new output`;
    throw invalidRequest(`${cause}; ${ways}, or run all items again without --into`);
  }
  if (log.length === 0 && job.initialResult.into !== undefined) await refuseOthersObjects(job, log.name);
  const other = otherJobAt(job, log);
  const record = other && (await readRecord(job.store, other))?.value;
  if (record && isAtWork(record, job.store.now())) throw busy(log.name, other);
}

/** The id of the output's latest job, if that is not this one. */
export function otherJobAt({ id }: Job, { state }: OutputLog): string | undefined {
  const latest = state.latest?.visit.jobId;
  return latest === id ? undefined : latest;
}

/** Ends another job that has the output and has stalled, so that nothing but a new request sets it going again. */
export async function takeOver({ store }: Job, name: string, otherJobId: string): Promise<JobRecord | undefined> {
  const isLeftBehind = (record: JobRecord): boolean => mayGoOn(record) && !isAtWork(record, store.now());
  const record = await endJob(store, otherJobId, { status: "failed", error: TAKEN_OVER }, isLeftBehind);
  if (record && mayGoOn(record)) throw busy(name, otherJobId);
  return record?.result.error?.message === TAKEN_OVER.message ? record : undefined;
}

/** At the limit of a chain of handovers, a client that waits begins the next chain at once. */
function isAtWork(record: JobRecord, now: number): boolean {
  return (isRunning(record) || hasCode(record.result.error, "HandoverLimit")) && !isDeserted(record, now);
}

function busy(name: string, jobId: string): JobError {
  const ways =
    "wait for that job or cancel it, and then run this one again. If it has died, the output is free within a minute";
  return new JobError({ code: "OutputBusy", message: `the output "${name}" is busy with job ${jobId}; ${ways}` });
}

async function refuseOthersObjects({ store }: Job, name: string): Promise<void> {
  const { objects } = (await store.pages(outputKeys.folder(name)).next()).value as Page;
  // Another job has just begun the output. This one finds that out when it tries to make the same entry.
  if (objects.some(({ key }) => key === outputKeys.logEntry(name, 0))) return;
  // A job that ends before its first item leaves an empty list of failed items, and one that dies may leave its keys.
  const isOwn = (key: string): boolean =>
    key === outputKeys.folder(name) ||
    key.startsWith(outputKeys.log(name)) ||
    (isJobId(name) && key === outputKeys.failed(name));
  const foreign = objects.find(({ key }) => !isOwn(key));
  if (!foreign) return;
  throw invalidRequest(
    `${outputKeys.folder(name)} holds ${quote(foreign.key, 200)} but no log, so it is no output of gridfan's; give another --into, or move what is there`,
  );
}
