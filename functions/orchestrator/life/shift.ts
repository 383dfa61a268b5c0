import { sleep } from "../../../shared/clock.js";
import type { Result } from "../../../shared/contract/result.js";
import { isJobError, JobError, Outage, toError, toFailure } from "../../../shared/errors.js";
import { jobKeys } from "../../../shared/jobs/keys.js";
import { MAX_PAYLOAD_BYTES } from "../../../shared/limits.js";
import type { Lease } from "./claim.js";
import { fanOut } from "./fan-out.js";
import { MAX_HANDOVERS } from "./hand-over.js";
import type { Job } from "./identify.js";
import type { Invocation } from "./invocation.js";
import { Journal } from "./journal.js";
import { besideInput } from "./publish.js";

const MAX_STALLS = 4;
const MAX_DEPLOY_WAIT_MS = 60_000;

type Ending = Pick<Result, "status" | "answer" | "error"> & {
  /** The shift had a reason if it finished no chunk, and does not count as a stall. */
  excused?: boolean;
};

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
    puzzle: job.initialResult.puzzle,
    key: job.initialResult.input.key,
  });
  const journal = new Journal(invocation, job, lease);
  let ending: Ending;
  try {
    ending = await work(invocation, job, journal, depth);
  } catch (error) {
    // With the bucket away there is nowhere to write a failure.
    if (error instanceof Outage) throw error;
    ending = { status: "failed", error: toFailure(error) };
  } finally {
    await journal.close();
  }

  const state = journal.state();
  const { stats, ...rest } = state.result;
  const { excused, ...outcome } = ending;
  const handingOver = ending.status === "running";
  const result = await fitForReply(job, {
    ...rest,
    ...outcome,
    stats: { ...stats, handovers: stats.handovers + Number(handingOver) },
  });
  const stalls = state.stalls + Number(handingOver && !journal.progressed && !excused);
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
  if (!("puzzle" in job.task)) throw toError(job.task);
  if (journal.state().stalls >= MAX_STALLS) {
    const message = `${MAX_STALLS} orchestrators in a row ran out of time or memory without finishing a chunk; the code may loop forever in parse, plan or reduce, or need a higher orchestratorMemoryMb`;
    throw new JobError({ code: "NoProgress", message });
  }
  // A shift whose time went on an outage, or on waiting for the job, shows nothing about the job's code.
  const cameLate = invocation.clock.now() >= invocation.launchUntil;
  try {
    const finished = await fanOut(invocation, job, job.task, journal);
    if (finished) return { status: "succeeded", answer: finished.answer };
  } catch (error) {
    if (!isJobError(error) || error.code !== "CodeChanged" || depth >= MAX_HANDOVERS) throw error;
    // A deploy replaces one function after the other. A later invocation will have the solver's code.
    const { clock, stopAt } = invocation;
    await sleep(clock, Math.min(1000 * 2 ** depth, MAX_DEPLOY_WAIT_MS, stopAt - clock.now()), journal.signal);
    return { status: "running", excused: true };
  }
  const excused = cameLate || journal.narrowed || Boolean(journal.breaker.waiting);
  if (depth < MAX_HANDOVERS) return { status: "running", excused };
  const message = `the job is unfinished after ${depth} handovers, near Lambda's recursion limit; run it again to resume it`;
  throw new JobError({ code: "HandoverLimit", message });
}

async function fitForReply(job: Job, result: Result): Promise<Result> {
  const json = JSON.stringify(result);
  if (Buffer.byteLength(json) < MAX_PAYLOAD_BYTES) return result;
  const key = jobKeys.result(job.id);
  await job.store.put(key, json);
  if (job.inputs !== job.store) await besideInput(job, () => job.inputs.put(key, json));
  return { ...result, answer: undefined, resultKey: key };
}
