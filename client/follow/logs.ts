/** Reads what a job's code has printed. */

import pMap from "p-map";
import type { LogLine } from "../../shared/contract/log-line.js";
import { isRunning, type JobRecord } from "../../shared/jobs/job-record.js";
import { jobKeys } from "../../shared/jobs/keys.js";
import { placeInLogs, readLogFile } from "../../shared/jobs/logs.js";
import type { Store } from "../../shared/jobs/store.js";

/** Returns a function that gets the job's record at each look, and gives the lines that are new since the last. */
export function logReader(store: Store, from: "the first run" | "this run"): (record: JobRecord) => Promise<LogLine[]> {
  const seen = new Set<string>();
  /** Every file that is not yet seen lies after this key. */
  let place: string | undefined;
  return async (record) => {
    if (from === "this run") place ??= placeInLogs({ ...record, logBytes: 0 });
    const next = placeInLogs(record);
    // A job that is ended from outside may have a file that its record does not count.
    const mayHaveMore = next !== place || (!isRunning(record) && from === "the first run");
    if (!mayHaveMore) return [];
    const listed = await store.list(jobKeys.logs(record.result.jobId), undefined, place);
    const keys = listed.filter((key) => !seen.has(key));
    const files = await pMap(keys, (key) => readLogFile(store, key), { concurrency: 16 });
    for (const key of keys) seen.add(key);
    place = next;
    return files.flat();
  };
}
