/**
 * Puts a finished job's result under `results/`, if it is the job that the input itself asks for now. So neither an
 * older version nor an invoke with other options can cover the result of the newest upload.
 *
 *   old job   note the result's ETag ── input is still mine ─────────── write if unchanged: refused ── look again
 *   new job                                        upload ── ... ── write
 */
import type { Result } from "../../../shared/contract/result.js";
import { isJobError } from "../../../shared/errors.js";
import { publishedKeyOf } from "../../../shared/jobs/keys.js";
import { readRecord } from "../../../shared/jobs/record.js";
import { wholeResult } from "../../../shared/jobs/result.js";
import { isScan } from "../../../shared/kinds/scan/definition.js";
import { MAX_KEY_BYTES } from "../../../shared/limits.js";
import type { Random } from "../../../shared/random.js";
import { type Job, resolvesTo } from "./identify.js";
import type { Invocation } from "./invocation.js";

export async function publish(invocation: Invocation, job: Job, result: Result): Promise<void> {
  const { store, inputs, request } = job;
  const key = publishedKeyOf(request.key);
  if (key === undefined || Buffer.byteLength(key) > MAX_KEY_BYTES) return;
  const body = `${JSON.stringify((await wholeResult(store, result)) ?? result)}${uniqueBlanks(invocation.random)}\n`;
  await besideInput(job, async () => {
    for (;;) {
      const onlyIf = (await inputs.head(key)) ?? "absent";
      if (!(await resolvesTo(invocation, { bucket: inputs.bucket, key: request.key }, job))) return;
      if (!(await isLatest(job, result)) || (await inputs.put(key, body, { onlyIf }))) return;
    }
  });
}

/** Another bucket gets a puzzle's results if the orchestrator may write there. A scan only ever reads it. */
export async function besideInput({ store, inputs, task }: Job, write: () => Promise<unknown>): Promise<void> {
  if (inputs !== store && "puzzle" in task && isScan(task.puzzle)) return;
  try {
    await write();
  } catch (error) {
    if (inputs === store || !isJobError(error) || error.code !== "AccessDenied") throw error;
  }
}

/** A job that failed or was cancelled may have been run again since. */
async function isLatest({ store, id }: Job, result: Result): Promise<boolean> {
  const latest = result.status === "succeeded" ? result : (await readRecord(store, id))?.value.result;
  return latest?.status === result.status && latest.error?.message === result.error?.message;
}

/** An ETag is a digest. If a result came back with the bytes that it once had, an old job's late write would pass. */
function uniqueBlanks(random: Random): string {
  return Array.from({ length: 24 }, () => (random() < 0.5 ? " " : "\t")).join("");
}
