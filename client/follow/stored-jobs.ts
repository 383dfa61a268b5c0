/** Finds a job's record, and says what it means to a user. */

import type { Result } from "../../shared/contract/result.js";
import { invalidRequest, JobError } from "../../shared/errors/errors.js";
import { findRecords, isStalled, type JobRecord, readRecord } from "../../shared/jobs/job-record.js";
import { JOB_ID_LENGTH } from "../../shared/jobs/keys.js";
import { wholeResult } from "../../shared/jobs/result.js";
import type { Store } from "../../shared/jobs/store.js";
import { quote } from "../../shared/wording/printable.js";
import type { Status } from "../public-types.js";
import { activityOfBatch } from "./output.js";

/** Throws unless exactly one job has an id that begins like this. */
export async function findJob(store: Store, idPrefix: string): Promise<JobRecord> {
  const records = /^[0-9a-f]{1,64}$/.test(idPrefix) ? await recordsOf(store, idPrefix) : [];
  if (records.length === 1) return records[0];
  if (records.length === 0) throw invalidRequest(`there is no job ${quote(idPrefix)}; gridfan status lists the jobs`);
  const some = records.slice(0, 5).map(({ result }) => `${result.jobId} (${result.program})`);
  throw invalidRequest(`${records.length} jobs begin with ${idPrefix}; give a whole id, such as ${some.join(" or ")}`);
}

async function recordsOf(store: Store, idPrefix: string): Promise<JobRecord[]> {
  if (idPrefix.length < JOB_ID_LENGTH) return findRecords(store, idPrefix);
  const stored = await readRecord(store, idPrefix);
  return stored ? [stored.value] : [];
}

/** Fetches the answer if it was too large to be stored in the record. */
export async function withAnswer(store: Store, result: Result): Promise<Result> {
  const whole = await wholeResult(store, result);
  if (!whole) throw new JobError({ code: "Expired", message: "the job's stored answer has expired; run it again" });
  return whole;
}

/** `now` is the time by S3's clock. */
export function statusOf(record: JobRecord, now: number): Status {
  const { result, progress, startedAt } = record;
  const stalled = isStalled(record, now);
  const { waitingFor, ...doing } = activityOf(record);
  return {
    ...result,
    progress,
    startedAt: new Date(startedAt).toISOString(),
    ...(stalled ? { stalled } : doing),
    ...(waitingFor && { waitingFor }),
  } as Status;
}

/** What a running job is doing, if that is anything but solving chunks. */
export function activityOf(
  record: JobRecord,
): Pick<Status, "waitingFor" | "reducing" | "findingItems" | "waitingUntil"> {
  const { result, waiting, reducing } = record;
  if (result.status !== "running") return {};
  return {
    ...(waiting && { waitingFor: waiting.service }),
    ...(reducing && { reducing }),
    ...activityOfBatch(record),
  };
}
