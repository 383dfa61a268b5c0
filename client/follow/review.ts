/**
 * Has an orchestrator look at jobs that have none.
 *
 * A stalled job may never go on, because its input or its code has been replaced. Only an orchestrator can tell, since a
 * client knows nothing of the deployed code, and may lack the right to look at the input.
 */

import pMap from "p-map";
import { within } from "../../shared/clock.js";
import type { JobRecord } from "../../shared/jobs/job-record.js";
import { endJob, isRunning, isStalled, mayGoOn, readRecord } from "../../shared/jobs/job-record.js";
import type { Review } from "../../shared/jobs/request.js";
import type { CallContext } from "../backend.js";

const REVIEW_TIMEOUT_MS = 5000;

/** Gives the records as they are after a review. If no orchestrator makes one in time, stalled jobs stay stalled. */
export async function afterReview(context: CallContext, records: JobRecord[]): Promise<JobRecord[]> {
  const { store } = context;
  const stalled = new Set(records.filter((record) => isStalled(record, store.now())));
  if (stalled.size === 0) return records;
  await askForReview(context, [...stalled]);
  const readAgain = async (record: JobRecord): Promise<JobRecord> =>
    stalled.has(record) ? ((await readRecord(store, record.result.jobId))?.value ?? record) : record;
  return pMap(records, readAgain, { concurrency: 16 });
}

/** Cancels a job, and returns its record as it then is. */
export async function cancelJob(context: CallContext, found: JobRecord): Promise<JobRecord> {
  const { store } = context;
  const record = (await endJob(store, found.result.jobId, { status: "cancelled" }, mayGoOn)) ?? found;
  // A job's orchestrator publishes its cancelled result. Unless Lambda would retry that one, there may be none alive.
  const willBePublished = isRunning(found) && found.retried && !isStalled(found, store.now());
  if (mayGoOn(found) && !willBePublished) await askForReview(context, [record]);
  return record;
}

/** It tries once, and never fails. */
async function askForReview({ clock, signal, invokeOrchestrator }: CallContext, records: JobRecord[]): Promise<void> {
  const payload: Review = { review: records.map(({ result }) => result.jobId) };
  const connection = new AbortController();
  await within(clock, REVIEW_TIMEOUT_MS, invokeOrchestrator({ payload, signal: connection.signal }), signal);
  connection.abort();
}
