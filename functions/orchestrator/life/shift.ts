import type { Result } from "../../../shared/contract/result.js";
import { JobError, toFailure } from "../../../shared/errors.js";
import { jobKeys } from "../../../shared/jobs/keys.js";
import { MAX_PAYLOAD_BYTES } from "../../../shared/limits.js";
import type { Lease } from "./claim.js";
import { fanOut } from "./fan-out.js";
import type { Job } from "./identify.js";
import type { Invocation } from "./invocation.js";
import { Journal } from "./journal.js";

/** Lambda cuts a chain of requests at about 16. The upload, the first shift and the solvers are links too. */
const MAX_HANDOVERS = 12;
const MAX_STALLS = 4;

type Ending = Pick<Result, "status" | "answer" | "error">;

/** Returns undefined if the job was cancelled or taken over. */
export async function takeShift(
  invocation: Invocation,
  job: Job,
  lease: Lease,
  depth: number,
): Promise<Result | undefined> {
  const { logger, measure } = invocation.telemetry;
  const about = { jobId: job.id };
  logger.info(lease.record.progress.size > 0 ? "job resumed" : "job started", {
    ...about,
    puzzle: job.blank.puzzle,
    key: job.request.key,
  });
  const journal = new Journal(invocation, job, lease);
  const ending = await work(invocation, job, journal, depth).catch(
    (error): Ending => ({ status: "failed", error: toFailure(error) }),
  );
  await journal.close();

  const state = journal.state();
  const { stats, ...rest } = state.result;
  const handingOver = ending.status === "running";
  const result = await fitForReply(job, {
    ...rest,
    ...ending,
    stats: { ...stats, handovers: stats.handovers + Number(handingOver) },
  });
  const stalls = journal.progressed ? 0 : state.stalls + 1;
  if (!(await lease.update({ ...state, result, stalls, leaseMs: 0 }))) {
    logger.info("job was cancelled or taken over", about);
    return undefined;
  }
  logger.info(handingOver ? "job handed over" : `job ${result.status}`, { ...about, error: result.error, stats });
  if (!handingOver) {
    const counts = { Retries: stats.retries, Throttles: stats.throttles, JobDurationMs: stats.durationMs };
    measure({ [result.status === "succeeded" ? "JobsSucceeded" : "JobsFailed"]: 1, ...counts }, about);
  }
  return result;
}

async function work(invocation: Invocation, job: Job, journal: Journal, depth: number): Promise<Ending> {
  if (!("puzzle" in job.task)) throw new JobError(job.task);
  if (journal.state().stalls >= MAX_STALLS) {
    const message = `${MAX_STALLS} orchestrators in a row ran out of time or memory without finishing a chunk; raise the functions' timeout or memory`;
    throw new JobError({ code: "NoProgress", message });
  }
  const finished = await fanOut(invocation, job, job.task, journal);
  if (finished) return { status: "succeeded", answer: finished.answer };
  if (depth < MAX_HANDOVERS) return { status: "running" };
  const message = `the job is unfinished after ${depth} handovers, near Lambda's recursion limit; run it again to resume it`;
  throw new JobError({ code: "HandoverLimit", message });
}

async function fitForReply({ store, id }: Job, result: Result): Promise<Result> {
  const json = JSON.stringify(result);
  if (Buffer.byteLength(json) < MAX_PAYLOAD_BYTES) return result;
  await store.put(jobKeys.result(id), json);
  return { ...result, answer: undefined, resultKey: jobKeys.result(id) };
}
