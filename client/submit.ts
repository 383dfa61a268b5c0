/** Uploads an input, and sees its job through: past throttles, handovers and orchestrators that die. */

import { type Progress, startProgress } from "../cli/progress.js";
import type { Target } from "../cli/target.js";
import { backOffMs, sleep, systemClock } from "../shared/clock.js";
import { JobError } from "../shared/errors.js";
import type { Outcome } from "../shared/jobs/invoke.js";
import { jobIdPrefix } from "../shared/jobs/keys.js";
import { endJob, findRecords, isHeld, type JobRecord, readRecord } from "../shared/jobs/record.js";
import { type JobRequest, toMetadata } from "../shared/jobs/request.js";
import type { Result } from "../shared/jobs/result.js";

const POLL_MS = 300;
/** How long a job may be without an owner before this command invokes it again. */
const HANDOVER_GRACE_MS = 2000;
const MAX_FAILED_INVOKES = 8;
/** Without a sign of the job for this long, the command gives up. */
const START_TIMEOUT_MS = 15 * 60_000;
const CANCEL_TIMEOUT_MS = 10_000;

export async function submit(
  target: Target,
  request: JobRequest,
  input: Uint8Array,
  signal: AbortSignal,
): Promise<Result> {
  const { store } = target;
  const progress = await startProgress();
  const calls = new AbortController();
  try {
    // The upload's event may start the job before the invoke does, so the metadata asks for the same job.
    const upload = store.put(request.key, input, { metadata: toMetadata(request), signal });
    const etag =
      (await upload.catch((error) => Promise.reject(signal.aborted ? interrupted("the upload was stopped") : error))) ??
      "";
    const idPrefix = jobIdPrefix({ bucket: store.bucket, key: request.key, etag });
    const call = (): Promise<Outcome<Result>> => target.invoke(request, calls.signal);
    for (;;) {
      const result = await follow({ target, idPrefix, call, progress, signal });
      // A new invoke starts a new chain of handovers. A job that gets nowhere fails in another way first.
      if (result.error?.code !== "HandoverLimit" || signal.aborted) return result;
    }
  } finally {
    calls.abort();
    progress.stop();
  }
}

interface Following {
  target: Target;
  idPrefix: string;
  call(): Promise<Outcome<Result>>;
  progress: Progress;
  signal: AbortSignal;
}

/** Watches the job's record beside the invoke, since a reply that is many minutes away may never arrive. */
async function follow({ target: { store, now }, idPrefix, call, progress, signal }: Following): Promise<Result> {
  let pending: Promise<Outcome<Result>> | undefined = call();
  let jobId: string | undefined;
  let failures = 0;
  let done = 0;
  let callAt = 0;
  let giveUpAt = Date.now() + START_TIMEOUT_MS;
  for (;;) {
    const outcome = await withinPoll(pending);
    if (outcome) [pending, callAt] = [undefined, Date.now() + backOffMs(failures + 3, Math.random())];
    if (outcome?.kind === "fatal") throw new JobError(outcome.failure);
    if (outcome?.kind === "ok" && outcome.value.status !== "running") return outcome.value;
    if (outcome?.kind === "ok") jobId = outcome.value.jobId;
    if (outcome && "cause" in outcome && ++failures === MAX_FAILED_INVOKES) {
      const message = `the orchestrator failed ${failures} times; the last cause: ${outcome.cause}`;
      throw new JobError({ code: "OrchestratorFailed", message });
    }

    // Until the reply names the job, a record that has ended may be of an earlier run.
    const record: JobRecord | undefined = jobId
      ? (await readRecord(store, jobId))?.value
      : (await findRecords(store, idPrefix)).find((entry) => isHeld(entry, now()));
    jobId = record?.result.jobId;
    if (record && signal.aborted)
      return ((await endJob(store, record.result.jobId, { status: "cancelled" }, now())) ?? record).result;
    if (record && record.result.status !== "running") return record.result;
    if (record) progress.show(record);
    if (record && record.progress.done > done) [done, failures] = [record.progress.done, 0];

    const alive = record && isHeld(record, now() - HANDOVER_GRACE_MS);
    if (alive) giveUpAt = Date.now() + START_TIMEOUT_MS;
    if (signal.aborted) giveUpAt = Math.min(giveUpAt, Date.now() + CANCEL_TIMEOUT_MS);
    if (Date.now() > giveUpAt) {
      const hint = "no orchestrator took the job; the upload may yet start it, so check gridfan status";
      throw signal.aborted ? interrupted(hint) : new JobError({ code: "Throttled", message: hint });
    }
    // Straight after a look at the record, because an invoke would restart a job that was cancelled meanwhile.
    if (!pending && !alive && Date.now() >= callAt) pending = call();
  }
}

async function withinPoll<T>(pending: Promise<T> | undefined): Promise<T | undefined> {
  const timer = new AbortController();
  const waited = sleep(systemClock, POLL_MS, timer.signal).then(() => undefined);
  const first = await Promise.race(pending ? [pending, waited] : [waited]);
  timer.abort();
  return first;
}

function interrupted(detail: string): JobError {
  return new JobError({ code: "Interrupted", message: `interrupted; ${detail}` });
}
