import { LATE, within } from "../../../shared/clock.js";
import { waitFor } from "../../../shared/jobs/outage.js";
import type { Handover } from "../../../shared/jobs/request.js";
import { SILENCE_MS } from "../../../shared/jobs/store.js";
import type { Invocation } from "./invocation.js";

/** Lambda cuts a chain of requests at about 16. The upload, the first shift and the solvers are links too. */
export const MAX_HANDOVERS = 12;

/** If this throws, the job is free and checkpointed, so Lambda's retry or the next invoke resumes it. */
export async function handOver(invocation: Invocation, payload: Handover): Promise<void> {
  const { invoke, clock, random, self, handOverUntil } = invocation;
  const failure = `cannot hand over ${JSON.stringify(payload.request)}`;
  if (payload.handover.depth > MAX_HANDOVERS) throw new Error(`${failure} after ${MAX_HANDOVERS} handovers`);
  for (const wait = waitFor("Lambda", { clock, random, giveUpAt: () => handOverUntil }); ; ) {
    const outcome = await within(clock, SILENCE_MS, invoke({ name: self, payload, type: "Event" }));
    if (outcome !== LATE && outcome.kind === "ok") return;
    if (outcome !== LATE && outcome.kind === "fatal") throw new Error(`${failure}: ${outcome.failure.message}`);
    await wait.failed(`${failure}: ${outcome === LATE ? "no reply" : JSON.stringify(outcome)}`);
  }
}
