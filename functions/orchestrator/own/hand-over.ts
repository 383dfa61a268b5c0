/** An orchestrator that is near its timeout passes its job on, by sending itself an event. */

import { TIMED_OUT, within } from "../../../shared/clock.js";
import { hasCode, toError } from "../../../shared/errors/errors.js";
import type { Handover } from "../../../shared/jobs/request.js";
import { startRetrier } from "../../../shared/jobs/retry.js";
import { IDLE_TIMEOUT_MS } from "../../../shared/jobs/store.js";
import type { Invocation } from "../invocation.js";

/**
 * Lambda takes a chain of about 16 invocations that cause each other for a runaway loop, and stops it. The upload, the
 * first shift and the solvers count towards that too.
 */
export const MAX_HANDOVERS = 12;

/** If this throws, the job has no owner and its checkpoints are stored, so Lambda's retry or an invoke resumes it. */
export async function handOver(invocation: Invocation, payload: Handover): Promise<void> {
  const { invoke, clock, random, ownArn, deadlines } = invocation;
  const problem = `cannot hand over ${JSON.stringify(payload.request)}`;
  // A shift checks this limit itself, and fails its job in good order. This is for handovers that have no job to fail.
  if (payload.handover.depth > MAX_HANDOVERS) throw new Error(`${problem} after ${MAX_HANDOVERS} handovers`);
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
