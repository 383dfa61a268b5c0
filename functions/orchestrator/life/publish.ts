/**
 * Puts a finished job's result under `results/`, if it is the job that the input itself asks for now. So neither an
 * older version nor an invoke with other options can overwrite the result of the newest upload.
 *
 * An old job may be slow between its check and its write, so the write is conditional on the ETag that it saw first:
 *
 *   old job   note the result's ETag ── input is still mine ─────────── S3 refuses the write ── look again
 *   new job                                        upload ── ... ── write
 */

import type { Result } from "../../../shared/contract/result.js";
import { hasCode } from "../../../shared/errors.js";
import { publishedKeyOf } from "../../../shared/jobs/keys.js";
import { readRecord } from "../../../shared/jobs/record.js";
import { wholeResult } from "../../../shared/jobs/result.js";
import { MAX_KEY_BYTES } from "../../../shared/limits.js";
import type { Random } from "../../../shared/random.js";
import type { Job } from "./identify.js";
import { resolvesTo } from "./identify.js";
import type { Invocation } from "./invocation.js";

export async function publish(invocation: Invocation, job: Job, result: Result): Promise<void> {
  const { store, inputStore, completedRequest: request } = job;
  const key = publishedKeyOf(request.key);
  if (key === undefined || Buffer.byteLength(key) > MAX_KEY_BYTES) return;
  const json = JSON.stringify((await wholeResult(store, result)) ?? result);
  const body = `${json}${randomWhiteSpace(invocation.random)}\n`;
  // This is all that an upload's event would say. It leaves out the program and the options of this job on purpose.
  const requestOfUpload = { bucket: inputStore.bucket, key: request.key };
  await writeToInputBucket(job, async () => {
    for (;;) {
      const published = await inputStore.head(key);
      if (!(await resolvesTo(invocation, requestOfUpload, job))) return;
      if (!(await isLatest(job, result))) return;
      if (await inputStore.put(key, body, { onlyIf: published ?? "absent" })) return;
    }
  });
}

/**
 * Makes a write to the bucket that has the job's input. If that is not the pipeline's own, the write is optional: it is
 * skipped for data that is read in place, and it is no error if the orchestrator may not write there.
 */
export async function writeToInputBucket(job: Job, write: () => Promise<unknown>): Promise<void> {
  const { store, inputStore, admission } = job;
  const isOwnBucket = inputStore === store;
  const readsDataInPlace = admission.status === "accepted" && admission.selection.kind.readsDataInPlace;
  if (!isOwnBucket && readsDataInPlace) return;
  try {
    await write();
  } catch (error) {
    if (isOwnBucket || !hasCode(error, "AccessDenied")) throw error;
  }
}

/** Whether this is still how the job ended. One that failed or was cancelled may have been run again since. */
async function isLatest({ store, id }: Job, result: Result): Promise<boolean> {
  if (result.status === "succeeded") return true;
  const latest = (await readRecord(store, id))?.value.result;
  return latest?.status === result.status && latest.error?.message === result.error?.message;
}

/**
 * Makes each published result differ from all others. An ETag is a digest of the bytes, so without this, a result that
 * is published a second time would get its old ETag back, and an old job's late write would pass its condition.
 */
function randomWhiteSpace(random: Random): string {
  return Array.from({ length: 24 }, () => (random() < 0.5 ? " " : "\t")).join("");
}
