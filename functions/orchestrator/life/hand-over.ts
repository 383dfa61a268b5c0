import { backOffMs, sleep } from "../../../shared/clock.js";
import type { Handover } from "../../../shared/jobs/request.js";
import type { Invocation } from "./invocation.js";

const HANDOVER_ATTEMPTS = 5;

/** If this throws, the job is free and checkpointed, so Lambda's retry or the next invoke resumes it. */
export async function handOver({ invoke, clock, random, self }: Invocation, payload: Handover): Promise<void> {
  for (let attempt = 1; ; attempt++) {
    const outcome = await invoke({ name: self, payload, type: "Event" });
    if (outcome.kind === "ok") return;
    if (outcome.kind === "fatal" || attempt === HANDOVER_ATTEMPTS) {
      throw new Error(`cannot hand over job ${payload.handover.jobId}: ${JSON.stringify(outcome)}`);
    }
    await sleep(clock, backOffMs(attempt, random()));
  }
}
