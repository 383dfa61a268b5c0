/** An orchestrator that is near its timeout passes its job on, by sending itself an event. */

import { TIMED_OUT, within } from "../../../shared/clock.js";
import { hasCode, JobError, toError } from "../../../shared/errors/errors.js";
import type { Handover } from "../../../shared/jobs/request.js";
import { startRetrier } from "../../../shared/jobs/retry.js";
import { IDLE_TIMEOUT_MS } from "../../../shared/jobs/store.js";
import type { Trigger } from "../admit/triggers.js";
import type { Invocation } from "../invocation.js";

/**
 * Lambda takes a chain of about 16 invocations that cause each other for a runaway loop, and stops it. The upload, the
 * first shift and the solvers count towards that too.
 */
const MAX_HANDOVERS = 12;
/** With `maxDuration`, a chain of invocations that each use less than this share of their time is a runaway loop. */
const LEAST_SHARE_USED = 1 / 4;

/** With `maxDuration`, Lambda does not count the chain, and this takes its place. */
function mostHandovers({ settings: { maxDurationSeconds = 0 }, deadlines }: Invocation): number {
  const leastShiftMs = LEAST_SHARE_USED * (deadlines.retryHandoverUntil - deadlines.startedAt);
  return MAX_HANDOVERS + Math.ceil((1000 * maxDurationSeconds) / leastShiftMs);
}

/** The error with which a job must end now, if its chain may not have another handover. */
export function refusalOfHandover(
  invocation: Invocation,
  { handovers, chainBeganAt = invocation.deadlines.startedAt }: Pick<Trigger, "handovers" | "chainBeganAt">,
): JobError | undefined {
  const { maxDurationSeconds } = invocation.settings;
  const hasTime = invocation.clock.now() < chainBeganAt + 1000 * (maxDurationSeconds ?? 0);
  if (handovers < (hasTime ? mostHandovers(invocation) : MAX_HANDOVERS)) return undefined;
  const why = maxDurationSeconds ? "and is past maxDuration" : "near Lambda's recursion limit";
  const remedy = `run it again to resume it, or ${maxDurationSeconds ? "raise" : "set"} maxDuration`;
  return new JobError({
    code: "HandoverLimit",
    message: `the job is unfinished after ${handovers} handovers, ${why}; ${remedy}`,
  });
}

/** If this throws, the job has no owner and its checkpoints are stored, so Lambda's retry or an invoke resumes it. */
export async function handOver(invocation: Invocation, payload: Handover): Promise<void> {
  const { invoke, clock, random, ownArn, deadlines } = invocation;
  const problem = `cannot hand over ${JSON.stringify(payload.request)}`;
  // A shift checks this limit itself, and fails its job in good order. This is for handovers that have no job to fail.
  const most = mostHandovers(invocation);
  if (payload.handover.depth > most) throw new Error(`${problem} after ${most} handovers`);
  const retrier = startRetrier("Lambda", { clock, random, giveUpAt: () => deadlines.retryHandoverUntil });
  for (;;) {
    const outcome = await within(clock, IDLE_TIMEOUT_MS, invoke({ name: ownArn, payload, type: "Event" }));
    if (outcome === TIMED_OUT) await retrier.pauseAfter(`${problem}: no reply`);
    else if (outcome.kind === "ok") return;
    else if (outcome.kind === "fatal" && hasCode(outcome.failure, "RecursiveInvocation"))
      throw toError(outcome.failure);
    else if (outcome.kind === "fatal") throw new Error(`${problem}: ${outcome.failure.message}`);
    else await retrier.pauseAfter(`${problem}: ${JSON.stringify(outcome)}`);
  }
}
