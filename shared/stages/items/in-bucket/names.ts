/** Which output a job has, and which one `into` means. */

import type { Result } from "../../../contract/result.js";
import { invalidRequest } from "../../../errors/errors.js";
import { findRecords } from "../../../jobs/job-record.js";
import { isJobId, OUTPUTS } from "../../../jobs/keys.js";
import type { Store } from "../../../jobs/store.js";

export function outputNameOf({ jobId, into }: Pick<Result, "jobId" | "into">): string {
  return into ?? jobId;
}

/** A name of only hex digits is a job's id or its start, and stands for that job's output. */
export async function resolveOutputName(store: Store, into: string): Promise<string> {
  if (!/^[0-9a-f]+$/.test(into)) return into;
  // An output outlasts its job's record, and only the record tells where a job with `into` has put its output.
  const [folders, records] = await Promise.all([store.list(OUTPUTS + into, "/"), findRecords(store, into)]);
  const ofFolders = folders.map((folder) => folder.slice(OUTPUTS.length, -1)).filter(isJobId);
  const ofRecords = records.flatMap(({ result }) => (result.output ? outputNameOf(result) : []));
  const names = [...new Set([...ofFolders, ...ofRecords])];
  if (names.length === 1) return names[0];
  const meaning = `the name "${into}" has only hex digits, so it means the output of a job whose id begins like that`;
  throw invalidRequest(
    names.length === 0
      ? `${meaning}, and there is none; for a new output, give a name with another letter in it`
      : `${meaning}, and there are ${names.length}; give a whole id or a name, such as ${names.slice(0, 5).join(" or ")}`,
  );
}
