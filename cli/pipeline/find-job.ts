import type { Store } from "../../shared/aws/store.js";
import { invalidRequest } from "../../shared/errors.js";
import { findRecords, type JobRecord } from "../../shared/jobs/record.js";
import { quote } from "../../shared/text/printable.js";

export async function findJob(store: Store, idPrefix: string): Promise<JobRecord> {
  const records = /^[0-9a-f]{1,64}$/.test(idPrefix) ? await findRecords(store, idPrefix) : [];
  if (records.length === 1) return records[0];
  const found = records.length === 0 ? "there is no job" : `${records.length} jobs have ids that begin with`;
  throw invalidRequest(`${found} ${quote(idPrefix)}; gridfan status lists the jobs`);
}
