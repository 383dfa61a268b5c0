/**
 * Puts a finished job's result under `results/`, if it is the job that the input itself asks for now. So neither an
 * older version nor an invoke with other options can cover the result of the newest upload.
 *
 *   old job   note the result's ETag ── input is still mine ─────────── write if unchanged: refused ── look again
 *   new job                                        upload ── ... ── write
 */

import type { Result } from "../../../shared/contract/result.js";
import { resultKey } from "../../../shared/jobs/keys.js";
import { wholeResult } from "../../../shared/jobs/result.js";
import { MAX_KEY_BYTES } from "../../../shared/limits.js";
import { identify, type Job } from "./identify.js";
import type { Invocation } from "./invocation.js";

/** Returns "overtaken" if the input changed during the write, which may then have covered a newer result. */
export async function publish(invocation: Invocation, job: Job, result: Result): Promise<"done" | "overtaken"> {
  const { store, request } = job;
  const key = resultKey(request.key);
  if (key === undefined || Buffer.byteLength(key) > MAX_KEY_BYTES) return "done";
  const isCurrent = async (): Promise<boolean> => {
    const found = await identify(invocation, { bucket: store.bucket, key: request.key });
    return "job" in found && found.job.id === job.id;
  };
  const body = `${JSON.stringify((await wholeResult(store, result)) ?? result)}\n`;
  for (;;) {
    const replacing = (await store.head(key))?.etag ?? null;
    if (!(await isCurrent())) return "done";
    // A newer job that writes the very bytes that were there leaves the ETag as it was, hence the second look.
    if (await store.put(key, body, { replacing })) return (await isCurrent()) ? "done" : "overtaken";
  }
}
