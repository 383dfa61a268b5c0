/**
 * Starts a job in two calls, each of which is safe to repeat. The first records the job and gets its id. The second is
 * an event that has it worked on, so Lambda tries again if the orchestrator dies, whether or not the caller stays.
 */

import * as v from "valibot";
import { LATE, within } from "../shared/clock.js";
import type { Result } from "../shared/contract/result.js";
import { JobError, toError } from "../shared/errors.js";
import { type Call, type Outcome, parseOutcome } from "../shared/jobs/invoke.js";
import { waitFor } from "../shared/jobs/outage.js";
import { findRecords, readRecord } from "../shared/jobs/record.js";
import { type Handover, type JobRequest, OWN_UPLOAD_CONTEXT, START_CONTEXT } from "../shared/jobs/request.js";
import { ResultSchema } from "../shared/jobs/result.js";
import type { CallContext } from "./backend.js";

const LOOK_EVERY_MS = 1000;
/** A call with no reply by then is made again, and given twice as long. */
const FIRST_SILENCE_MS = 5000;
const MAX_SILENCE_MS = 60_000;
const MAX_FAILED_INVOKES = 8;

/** `idPrefix` is for an input that only this request uses. Its job can then be found even if no reply ever comes. */
export async function launch(context: CallContext, request: JobRequest, idPrefix?: string): Promise<string> {
  const look = idPrefix === undefined ? undefined : await jobPoller(context, request, idPrefix);
  const clientContext = { ...START_CONTEXT, ...(look && OWN_UPLOAD_CONTEXT) };
  const { jobId, status, error } = await withRetries(context, { payload: request, clientContext }, parseStart, look);
  if (error && !jobId) throw toError(error);
  if (status === "running") await wake(context, jobId, request);
  return jobId;
}

function parseStart(reply: Outcome<string>): Outcome<Result> {
  const outcome = parseOutcome(reply, (json) => v.parse(ResultSchema, json));
  const error = outcome.kind === "ok" && !outcome.value.jobId ? outcome.value.error : undefined;
  return error?.code === "Unavailable"
    ? { kind: "unavailable", service: "S3", cause: error.message, ran: true }
    : outcome;
}

/** Has an orchestrator look at a job. One that has ended, or has an owner, is left as it is. */
export async function wake(context: CallContext, jobId: string, request: JobRequest): Promise<void> {
  const payload: Handover = { handover: { jobId, depth: 0 }, request };
  await withRetries(
    context,
    { payload, type: "Event" },
    (outcome) => outcome,
    async () => {
      const { status } = (await readRecord(context.store, jobId))?.value.result ?? {};
      return status === "running" ? undefined : status;
    },
  );
}

/** Looks for the request's job among those of its input. One that had ended before may be of other code. */
async function jobPoller({ store }: CallContext, request: JobRequest, idPrefix: string) {
  const ended = (await findRecords(store, idPrefix)).filter(({ result }) => result.status !== "running");
  const fits = ({ puzzle, options }: Result): boolean =>
    puzzle === request.puzzle && Object.entries(request.options ?? {}).every(([name, is]) => options[name] === is);
  return async (): Promise<Result | undefined> =>
    (await findRecords(store, idPrefix)).find(
      ({ result, owner }) => fits(result) && !ended.some((before) => before.owner === owner),
    )?.result;
}

async function withRetries<T>(
  context: CallContext,
  call: Omit<Call, "name">,
  parse: (outcome: Outcome<string>) => Outcome<T>,
  look?: () => Promise<T | undefined>,
): Promise<T> {
  const wait = waitFor("Lambda", context);
  for (let failures = 0, silenceMs = FIRST_SILENCE_MS; ; ) {
    const calling = new AbortController();
    const reply = context.invoke({ ...call, signal: calling.signal }).then(parse);
    const outcome = await replyOrSight(context, reply, silenceMs, look).finally(() => calling.abort());
    if (outcome === LATE) {
      await wait.failed(`no reply from the orchestrator in ${silenceMs / 1000} s`);
      silenceMs = Math.min(MAX_SILENCE_MS, 2 * silenceMs);
    } else if (outcome.kind === "ok") {
      wait.succeeded();
      return outcome.value;
    } else if (outcome.kind === "fatal") {
      throw toError(outcome.failure);
    } else if (outcome.kind === "throttled") {
      await wait.failed("the orchestrator is throttled; the upload may yet start the job, so check gridfan status");
    } else if (outcome.kind !== "unavailable" && ++failures === MAX_FAILED_INVOKES) {
      const message = `the orchestrator failed ${failures} times; the last cause: ${outcome.cause}`;
      throw new JobError({ code: "OrchestratorFailed", message });
    } else {
      await wait.failed(outcome.cause);
    }
  }
}

async function replyOrSight<T>(
  { clock, signal }: CallContext,
  reply: Promise<Outcome<T>>,
  silenceMs: number,
  look?: () => Promise<T | undefined>,
): Promise<Outcome<T> | typeof LATE> {
  for (const until = clock.now() + silenceMs; ; ) {
    const outcome = await within(clock, LOOK_EVERY_MS, reply, signal);
    signal.throwIfAborted();
    if (outcome !== LATE && outcome.kind === "ok") return outcome;
    const seen = await look?.();
    if (seen) return { kind: "ok", value: seen };
    if (outcome !== LATE || clock.now() >= until) return outcome;
  }
}
