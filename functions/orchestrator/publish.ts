/**
 * Puts a finished job's result under `results/`, unless its input has been replaced.
 *
 *   old job   note the result's ETag ── input is still mine ─────────── write if unchanged: refused ── look again
 *   new job                                        upload ── ... ── write
 */
import { isDeepStrictEqual } from "node:util";
import { resultKey } from "../../shared/jobs/keys.js";
import { type Result, wholeResult } from "../../shared/jobs/result.js";
import { MAX_KEY_BYTES } from "../../shared/limits.js";
import type { Job } from "./identify.js";

/** Returns "overtaken" if the input changed during the write, which may then have covered a newer result. */
export async function publish(job: Job, result: Result): Promise<"done" | "overtaken"> {
  const { store, request } = job;
  const key = resultKey(request.key);
  if (key === undefined || Buffer.byteLength(key) > MAX_KEY_BYTES) return "done";
  const body = `${JSON.stringify((await wholeResult(store, result)) ?? result)}\n`;
  for (;;) {
    const replacing = (await store.head(key))?.etag ?? null;
    if (!(await isCurrent(job))) return "done";
    // A newer job that writes the very bytes that were there leaves the ETag as it was, hence the second look.
    if (await store.put(key, body, { replacing })) return (await isCurrent(job)) ? "done" : "overtaken";
  }
}

/** The metadata counts too: the same bytes with other options are another input. */
export async function isCurrent({ store, request, head }: Job): Promise<boolean> {
  return isDeepStrictEqual(await store.head(request.key), head);
}
