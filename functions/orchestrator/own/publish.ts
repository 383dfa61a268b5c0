/**
 * Puts an ended job's result under `results/`. It goes under its input's name only if it is the job that the input
 * itself asks for now, so neither an older version nor an invoke with other options can overwrite the result of the
 * newest upload. Any other result goes under its job's id.
 *
 * An old job may be slow between its check and its write, so the write is conditional on the ETag that it saw first:
 *
 *   old job   note the result's ETag ── input is still mine ─────────── S3 refuses the write ── look again
 *   new job                                        upload ── ... ── write
 */

import type { Result } from "../../../shared/contract/result.js";
import { hasCode } from "../../../shared/errors/errors.js";
import { readRecord } from "../../../shared/jobs/job-record.js";
import { keyOfResultById, publishedKeyOf } from "../../../shared/jobs/keys.js";
import { wholeResult } from "../../../shared/jobs/result.js";
import type { Store } from "../../../shared/jobs/store.js";
import { MAX_KEY_BYTES } from "../../../shared/limits.js";
import type { Random } from "../../../shared/random.js";
import type { Job } from "../admit/identify.js";
import { differsOnlyInCode, identify, resolvesTo } from "../admit/identify.js";
import type { Invocation } from "../invocation.js";
import { storeOf } from "../invocation.js";
import { effectsOf } from "../stages/effects.js";

/** A key that a result may be published under. */
interface Place {
  store: Store;
  key: string;
  /** Whether the key is still for this job's result. */
  isForThisJob(): Promise<boolean>;
}

export async function publish(invocation: Invocation, job: Job, result: Result): Promise<void> {
  await concludeIfEndedFromOutside(invocation, result);
  const hasOwnPlace = await writeToInputBucket(job, () => publishByName(invocation, job, result));
  if (!hasOwnPlace) await publishById(invocation, result);
}

/** Publishes the result of a job that its request no longer leads to. */
export async function publishReplaced(invocation: Invocation, result: Result): Promise<void> {
  await concludeIfEndedFromOutside(invocation, result);
  await publishById(invocation, result);
  const { bucket, key: inputKey } = result.input;
  const key = publishedKeyOf(inputKey);
  const store = storeOf(invocation);
  if (effectsOf(result).isHarmlessToRepeat || key === undefined || bucket !== store.bucket) return;
  // A deploy has not started the job again with the new code. Until someone does, this is the result of the upload.
  const isForThisJob = async (): Promise<boolean> => {
    const asked = await identify(invocation, { bucket, key: inputKey });
    return (
      asked.found && differsOnlyInCode(asked.job.initialResult, result) && !(await readRecord(store, asked.job.id))
    );
  };
  await publishAt(invocation, { store, key, isForThisJob }, result);
}

/** A shift sums up the output of a job that it ends itself. After any other ending, such as a cancel, this does. */
async function concludeIfEndedFromOutside(invocation: Invocation, result: Result): Promise<void> {
  const { status, error } = result;
  const isFromOutside =
    status === "cancelled" || hasCode(error, "Superseded", "NoProgress", "RecursiveInvocation", "CodeNotLoaded");
  if (isFromOutside) await effectsOf(result).conclude?.(storeOf(invocation), result);
}

export async function publishById(invocation: Invocation, result: Result): Promise<void> {
  const place = { store: storeOf(invocation), key: keyOfResultById(result.jobId), isForThisJob: async () => true };
  await publishAt(invocation, place, result);
}

/** Returns false if the input's name is no place for this job's result. */
async function publishByName(invocation: Invocation, job: Job, result: Result): Promise<boolean> {
  const { inputStore, completedRequest: request } = job;
  const key = publishedKeyOf(request.key);
  if (key === undefined || Buffer.byteLength(key) > MAX_KEY_BYTES) return false;
  // This is all that an upload's event would say. It leaves out the program and the options of this job on purpose.
  const requestOfUpload = { bucket: inputStore.bucket, key: request.key };
  const isForThisJob = (): Promise<boolean> => resolvesTo(invocation, requestOfUpload, job);
  return publishAt(invocation, { store: inputStore, key, isForThisJob }, result);
}

/** Returns false if the place is not for this job. */
async function publishAt(
  invocation: Invocation,
  { store, key, isForThisJob }: Place,
  result: Result,
): Promise<boolean> {
  const ownStore = storeOf(invocation);
  for (;;) {
    const published = await store.head(key);
    if (!(await isForThisJob())) return false;
    if (!(await isLatest(ownStore, result))) return true;
    const json = JSON.stringify((await wholeResult(ownStore, result)) ?? result);
    const body = `${json}${randomWhiteSpace(invocation.random)}\n`;
    if (await store.put(key, body, { onlyIf: published ?? "absent" })) return true;
  }
}

/**
 * Makes a write to the bucket that has the job's input. If that is not the pipeline's own, the write is optional: it is
 * skipped for data that is read in place, and it is no error if the orchestrator may not write there. In both cases
 * this returns undefined.
 */
export async function writeToInputBucket<T>(job: Job, write: () => Promise<T>): Promise<T | undefined> {
  const { store, inputStore, admission } = job;
  const isOwnBucket = inputStore === store;
  const readsDataInPlace = admission.status === "accepted" && !admission.selection.kind.loadsWholeInput;
  if (!isOwnBucket && readsDataInPlace) return undefined;
  try {
    return await write();
  } catch (error) {
    if (isOwnBucket || !hasCode(error, "AccessDenied")) throw error;
    return undefined;
  }
}

/** Whether this is still how the job ended. One that failed or was cancelled may have been run again since. */
async function isLatest(store: Store, result: Result): Promise<boolean> {
  if (result.status === "succeeded") return true;
  const latest = (await readRecord(store, result.jobId))?.value.result;
  return latest?.status === result.status && latest.error?.message === result.error?.message;
}

/**
 * Makes each published result differ from all others. An ETag is a digest of the bytes, so without this, a result that
 * is published a second time would get its old ETag back, and an old job's late write would pass its condition.
 */
function randomWhiteSpace(random: Random): string {
  return Array.from({ length: 24 }, () => (random() < 0.5 ? " " : "\t")).join("");
}
