/** Watches a job's record until it ends, past handovers and orchestrators that die. */
import { sleep } from "../shared/clock.js";
import { invalidRequest, JobError } from "../shared/errors.js";
import { OUTAGE_LIMIT_MS } from "../shared/jobs/outage.js";
import { isHeld, type JobRecord } from "../shared/jobs/record.js";
import type { JobRequest } from "../shared/jobs/request.js";
import type { CallContext } from "./backend.js";
import { findJob, waitingFor } from "./find-job.js";
import { launch, wake } from "./launch.js";
import type { Reporter } from "./progress.js";

const MIN_POLL_MS = 10;
const MAX_POLL_MS = 1000;
/** How long a job may be without an owner before it is woken. Events queue, so each further call waits twice as long. */
const WAKE_AFTER_MS = 3000;

export async function follow(
  context: CallContext,
  first: JobRecord,
  report: Reporter,
  startedHere: boolean,
): Promise<JobRecord> {
  const { store, clock, signal } = context;
  const { jobId } = first.result;
  const startedAt = clock.now();
  let unowned: { since: number; wakeAfterMs: number } | undefined;
  for (let record = first; ; record = await findJob(store, jobId)) {
    const { result, progress } = record;
    // A new start begins a new chain of handovers. A job that gets nowhere fails in another way first.
    if (result.error?.code === "HandoverLimit" && (startedHere || first.result.status === "running")) {
      if ((await launch(context, requestOf(context, record))) === jobId) continue;
    }
    report({ phase: "job", ...progress, stats: result.stats, waitingFor: waitingFor(record) });
    if (result.status !== "running") return record;

    unowned = isHeld(record, store.now()) ? undefined : (unowned ?? { since: clock.now(), wakeAfterMs: WAKE_AFTER_MS });
    if (unowned && clock.now() - unowned.since > OUTAGE_LIMIT_MS) {
      throw new JobError({ code: "Throttled", message: `no orchestrator takes job ${jobId}; check gridfan status` });
    }
    if (unowned && clock.now() - unowned.since > unowned.wakeAfterMs) {
      await wake(context, jobId, requestOf(context, record));
      unowned.wakeAfterMs = 2 * (clock.now() - unowned.since);
    }
    await sleep(clock, Math.min(MAX_POLL_MS, MIN_POLL_MS + (clock.now() - startedAt) / 20), signal);
  }
}

function requestOf({ target, puzzles }: CallContext, { result, concurrency, maxCostUsd }: JobRecord): JobRequest {
  const { jobId, input, puzzle, options } = result;
  if (target === "own" && !puzzles.some(({ name }) => name === puzzle)) {
    throw invalidRequest(`job ${jobId} is stalled, and needs the module of the puzzle ${puzzle} to go on`);
  }
  const { bucket, key, prefix } = input;
  return { bucket, ...(prefix === undefined ? { key } : { prefix }), puzzle, options, concurrency, maxCostUsd };
}
