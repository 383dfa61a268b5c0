/** Polls a job's record until the job ends. Meanwhile it gets the job going again whenever no orchestrator has it. */

import { sleep } from "../../shared/clock.js";
import { ruleFor } from "../../shared/errors/codes.js";
import { invalidRequest, JobError } from "../../shared/errors/errors.js";
import type { JobRecord } from "../../shared/jobs/job-record.js";
import { requestOf, stateOf } from "../../shared/jobs/job-record.js";
import type { JobRequest } from "../../shared/jobs/request.js";
import { OUTAGE_LIMIT_MS } from "../../shared/jobs/retry.js";
import type { CallContext } from "../backend.js";
import { launch, wake } from "../start/launch.js";
import { activityOf, findJob } from "./stored-jobs.js";

/** Whether this client started the job, or joined it by its id. */
export type JobOrigin = "started" | "joined";

const MIN_POLL_MS = 10;
const MAX_POLL_MS = 1000;
/** The pause between polls grows with the wait so far, so that it delays the answer by no more than this share. */
const POLL_SHARE = 1 / 20;
/** How long a job may be without an owner before it is woken for the first time. */
const FIRST_WAKE_AFTER_MS = 3000;

/** A stretch of time in which a running job has had no owner. */
interface Unowned {
  since: number;
  /** How long after `since` the job is to be woken next. */
  wakeAfterMs: number;
}

/** Returns the record of the job's end. */
export async function follow(context: CallContext, firstSeen: JobRecord, origin: JobOrigin): Promise<JobRecord> {
  let last = firstSeen;
  for await (const record of watch(context, firstSeen, origin)) last = record;
  return last;
}

/** Gives the record at each look, up to that of the job's end. */
export async function* watch(context: CallContext, firstSeen: JobRecord, origin: JobOrigin): AsyncGenerator<JobRecord> {
  const { store, clock, signal, report } = context;
  const { jobId } = firstSeen.result;
  const startedAt = clock.now();
  // Someone who only looks at a job that had already stopped must not set it running, and spending money, again.
  const mayRestart = origin === "started" || firstSeen.result.status === "running";
  let unowned: Unowned | undefined;
  for (let record = firstSeen; ; record = await findJob(store, jobId)) {
    const { error } = record.result;
    if (mayRestart && error && ruleFor(error).retry === "by a waiting client") {
      // The job has failed only because its chain of handovers was too long, and a launch begins a new chain. This
      // cannot go on forever, because a job that gets nowhere fails as `NoProgress` first.
      const resumed = await launch(context, requestToGoOn(context, record), { resume: jobId });
      // If the input or the code has changed since, this job stays failed.
      if (resumed.jobId === jobId && resumed.status !== "failed") continue;
      record = await findJob(store, jobId);
    }
    const { result, progress } = record;
    report({ phase: "job", ...progress, stats: result.stats, ...activityOf(record) });
    yield record;
    if (result.status !== "running") return;

    if (stateOf(record, store.now()) === "owned") {
      unowned = undefined;
    } else {
      unowned ??= { since: clock.now(), wakeAfterMs: FIRST_WAKE_AFTER_MS };
      await wakeIfDue(context, record, unowned);
    }
    await sleep(clock, Math.min(MAX_POLL_MS, MIN_POLL_MS + (clock.now() - startedAt) * POLL_SHARE), signal);
  }
}

async function wakeIfDue(context: CallContext, record: JobRecord, unowned: Unowned): Promise<void> {
  const { jobId } = record.result;
  const unownedMs = (): number => context.clock.now() - unowned.since;
  if (unownedMs() > OUTAGE_LIMIT_MS) {
    throw new JobError({ code: "Throttled", message: `no orchestrator takes job ${jobId}; check gridfan status` });
  }
  if (unownedMs() <= unowned.wakeAfterMs) return;
  await wake(context, jobId, requestToGoOn(context, record));
  // The event may only be waiting in Lambda's queue, so each further one is sent after twice as long.
  unowned.wakeAfterMs = 2 * unownedMs();
}

/** The request that carries a stored job on. It throws if this client's own runtime lacks the job's code. */
function requestToGoOn({ type, programs }: CallContext, record: JobRecord): JobRequest {
  const { jobId, program, code } = record.result;
  if (type === "own runtime" && code) {
    throw invalidRequest(`job ${jobId} is stalled, and needs gridfan serve --accept-code to go on with its sent code`);
  }
  if (type === "own runtime" && !programs.some(({ name }) => name === program)) {
    throw invalidRequest(`job ${jobId} is stalled, and needs the module of the program ${program} to go on`);
  }
  return requestOf(record);
}
