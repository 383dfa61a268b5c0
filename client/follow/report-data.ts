/** What a report needs of a stored job. */

import type { Result } from "../../shared/contract/result.js";
import { type Attempt, readHistory } from "../../shared/jobs/checkpoints.js";
import { readRecord } from "../../shared/jobs/job-record.js";
import { openStore } from "../../shared/jobs/store.js";
import type { Backend } from "../backend.js";

/** Fetches a job's input. Returns undefined if it has been overwritten or deleted since. */
export async function fetchInput(backend: Backend, { input }: Result): Promise<Uint8Array | undefined> {
  return (await openStore(backend.bucket(input.bucket), backend).get(input.key, input.etag))?.body;
}

/** Fetches the attempts of the job's latest run. Returns undefined if the job has no record. */
export async function fetchTimeline(
  backend: Backend,
  { jobId }: Result,
): Promise<{ startedAt: number; attempts: Attempt[] } | undefined> {
  const store = openStore(backend.bucket(), backend);
  const record = (await readRecord(store, jobId))?.value;
  return record && { startedAt: record.startedAt, attempts: (await readHistory(store, jobId, record)).attempts };
}
