import { invalidRequest } from "../shared/errors.js";
import { findRecords, type JobRecord } from "../shared/jobs/record.js";
import type { Store } from "../shared/jobs/store.js";
import { quote } from "../shared/text/printable.js";

export async function findJob(store: Store, idPrefix: string): Promise<JobRecord> {
  const records = /^[0-9a-f]{1,64}$/.test(idPrefix) ? await findRecords(store, idPrefix) : [];
  if (records.length === 1) return records[0];
  if (records.length === 0) throw invalidRequest(`there is no job ${quote(idPrefix)}; gridfan status lists the jobs`);
  const some = records.slice(0, 5).map(({ result }) => `${result.jobId} (${result.puzzle})`);
  throw invalidRequest(`${records.length} jobs begin with ${idPrefix}; give a whole id, such as ${some.join(" or ")}`);
}
