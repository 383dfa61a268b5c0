/**
 * Launches a job in two invokes, each of which is safe to repeat:
 *
 * 1. The **start** has the orchestrator write the job's record and return its id. It has an id of its own, by which
 *    the orchestrator knows a repeat.
 * 2. The **wake** is an event that has an orchestrator work on the job. It has the form of a handover, since to an
 *    orchestrator the two are the same. Lambda retries an event, so the job goes on whether or not the caller stays.
 */

import * as v from "valibot";
import type { Result } from "../../shared/contract/result.js";
import { ruleFor } from "../../shared/errors/codes.js";
import { toError } from "../../shared/errors/errors.js";
import type { Outcome } from "../../shared/jobs/invoke.js";
import { parseOutcome } from "../../shared/jobs/invoke.js";
import { findRecords, isRunning, type JobRecord, readRecord } from "../../shared/jobs/job-record.js";
import { isBeingListed, readReceipt } from "../../shared/jobs/receipt.js";
import type { Handover, JobRequest, StartContext } from "../../shared/jobs/request.js";
import { NO_JOB, ResultSchema } from "../../shared/jobs/result.js";
import { randomName } from "../../shared/random.js";
import type { CallContext } from "../backend.js";
import { STARTING } from "../follow/progress.js";
import { invokeWithRetries } from "./invoke-with-retries.js";

export interface LaunchSettings {
  /**
   * Give it if the client has uploaded the input itself. It can then see how the jobs on that input stand, by their ids'
   * prefix. And the orchestrator takes the run's settings from the request alone, and not from metadata that an earlier
   * upload may have left.
   */
  ownUpload?: {
    idPrefix: string;
    /** Whether the request's own job can be told from the others, and so be found even if no reply ever comes. */
    canRecognizeJob: boolean;
  };
  /** The id of a job to resume, on the files that it began with. If it has been replaced, it stays as it is. */
  resume?: string;
  /** If the request means any other job than this one, nothing starts, and the launch fails as `OtherJob`. */
  onlyJobId?: string;
}

/** Returns the job's result just after the start. */
export async function launch(
  context: CallContext,
  request: JobRequest,
  { ownUpload, resume, onlyJobId: only }: LaunchSettings = {},
): Promise<Result> {
  const id = randomName(context.random);
  const findOwnJobs = ownUpload && ((): Promise<JobRecord[]> => findJobsOf(context, request, ownUpload.idPrefix));
  const before = await findOwnJobs?.();
  const restart = before && restartOnlyOf(before);
  const clientContext: StartContext = {
    gridfan: "start",
    id,
    input: ownUpload && "own",
    job: resume,
    only,
    ...restart,
  };
  const start = (): Promise<Result> =>
    invokeWithRetries(context, {
      request: { payload: request, clientContext },
      parse: parseStartReply,
      poll:
        findOwnJobs && ownUpload?.canRecognizeJob
          ? async () => newlyBegun(await findOwnJobs(), before ?? [])
          : undefined,
      isAtWork: request.prefix === undefined ? undefined : () => followListing(context, id),
    });
  let result = await start();
  // A listing that outlasts its orchestrator goes on with each repeat.
  while (result.jobId === NO_JOB && result.status === "running") result = await start();
  const { jobId, status, error } = result;
  if (error && jobId === NO_JOB) throw toError(error);
  if (status === "running") await wake(context, jobId, { ...request, into: result.into });
  return result;
}

/**
 * The upload's event or another client may start the job too. If that run is cancelled or fails, a late start must not
 * begin another. So a start asks to run again only what it has seen to have ended.
 */
function restartOnlyOf(seen: readonly JobRecord[]): Pick<StartContext, "restart" | "restartIfEndedBefore"> {
  const endings = seen.filter((record) => !isRunning(record)).map(({ updatedAt }) => updatedAt);
  return endings.length === 0
    ? { restart: "never" }
    : { restartIfEndedBefore: String(Math.floor(Math.max(...endings)) + 1) };
}

/** Reports how far the listing of a start's prefix has got. Returns whether it is still going on. */
async function followListing({ store, report }: CallContext, startId: string): Promise<boolean> {
  const receipt = (await readReceipt(store, startId))?.value;
  if (!receipt) return false;
  report({ ...STARTING, filesListed: receipt.files });
  return isBeingListed(receipt, store.now());
}

/** Has an orchestrator look at a job. A job that has ended, or that has an owner, is left as it is. */
export async function wake(context: CallContext, jobId: string, request: JobRequest): Promise<void> {
  const payload: Handover = { handover: { jobId, depth: 0 }, request };
  await invokeWithRetries(context, {
    request: { payload, type: "Event" },
    parse: (outcome) => outcome,
    // If the job ends meanwhile, there is no need to get the event through.
    async poll() {
      const status = (await readRecord(context.store, jobId))?.value.result.status;
      return status === "running" ? undefined : status;
    },
  });
}

/** If the orchestrator could not reach S3 to record the job, that is an outage to wait out, and not the answer. */
function parseStartReply(reply: Outcome<string>): Outcome<Result> {
  const outcome = parseOutcome(reply, (json) => v.parse(ResultSchema, json));
  if (outcome.kind !== "ok") return outcome;
  const { jobId, error } = outcome.value;
  if (jobId !== NO_JOB || !error || ruleFor(error).retry !== "after the outage") return outcome;
  return { kind: "unavailable", service: "S3", cause: error.message, mayHaveRun: true };
}

/** The stored jobs of the request's input that may be the request's own. */
async function findJobsOf({ store }: CallContext, request: JobRequest, idPrefix: string): Promise<JobRecord[]> {
  const matchesRequest = ({ result: { puzzle, code, options, label, into, limit } }: JobRecord): boolean =>
    puzzle === request.puzzle &&
    code === request.code &&
    label === request.label &&
    into === request.into &&
    limit === request.limit &&
    Object.entries(request.options ?? {}).every(([name, value]) => options[name] === value);
  return (await findRecords(store, idPrefix)).filter(matchesRequest);
}

/**
 * The client cannot compute the digest of the deployed code, so a job that was stored before may be of an earlier deploy.
 * It counts only once it has a new run. That its old run goes on may be the work of an orchestrator from before the deploy.
 */
function newlyBegun(records: readonly JobRecord[], before: readonly JobRecord[]): Result | undefined {
  const runOf = ({ result, startedAt }: JobRecord): string => `${result.jobId} ${startedAt}`;
  const oldRuns = new Set(before.map(runOf));
  return records.find((record) => !oldRuns.has(runOf(record)))?.result;
}
