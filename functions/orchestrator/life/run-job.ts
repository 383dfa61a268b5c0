/** A job from its trigger to its published result. */

import { endJob } from "../../../shared/jobs/record.js";
import type { Result } from "../../../shared/jobs/result.js";
import { openStore } from "../../../shared/jobs/store.js";
import { claim } from "./claim.js";
import { identify, type Job } from "./identify.js";
import type { Invocation } from "./invocation.js";
import { publish } from "./publish.js";
import { takeShift } from "./shift.js";
import type { Trigger } from "./triggers.js";

export async function runJob(invocation: Invocation, trigger: Trigger): Promise<Result> {
  const found = await identify(invocation, trigger.request);
  if (trigger.handover && ("failed" in found || found.job.id !== trigger.handover.jobId)) {
    return supersede(invocation, trigger, trigger.handover.jobId);
  }
  if ("failed" in found) {
    const { error, input } = found.failed;
    invocation.telemetry.logger.warn("no job", { key: input.key, error });
    // Nobody would see this failure of an upload, so it goes to the failure destination.
    if (!trigger.awaited && error?.code !== "InputNotFound") throw new Error(error?.message);
    return found.failed;
  }
  const { job } = found;
  const result = await resultOf(invocation, job, trigger);
  if (result.error?.code === "InputChanged" && (await job.store.head(job.request.key))?.etag === job.head.etag) {
    // The input was overwritten and then put back, so this failure would be the last word on a good input.
    return runJob(invocation, { ...trigger, requestedAt: Infinity });
  }
  if (result.status !== "running" && (await publish(invocation, job, result)) === "overtaken") {
    await runJob(invocation, freshTrigger(trigger));
  }
  return result;
}

async function resultOf(invocation: Invocation, job: Job, trigger: Trigger): Promise<Result> {
  const claimed = await claim(invocation, job, trigger);
  if ("result" in claimed) return claimed.result;
  const result = await takeShift(invocation, job, claimed.lease, trigger.handover?.depth ?? 0);
  // Having lost the job to a cancel or a takeover, report what became of it, and never start it again.
  return result ?? resultOf(invocation, job, { ...trigger, requestedAt: 0 });
}

/** The input or the code changed between two shifts. The old job fails, and the key gets its present result. */
async function supersede(invocation: Invocation, trigger: Trigger, jobId: string): Promise<Result> {
  const store = openStore(invocation.s3, trigger.request.bucket ?? invocation.settings.bucket);
  const message = "the input or the deployed code changed while the job ran; the new version has a job of its own";
  await endJob(store, jobId, { status: "failed", error: { code: "Superseded", message } }, invocation.clock.now());
  return runJob(invocation, freshTrigger(trigger));
}

/** As if the object that is now under the key had just been announced again. */
function freshTrigger({ request: { bucket, key } }: Trigger): Trigger {
  return { request: { bucket, key }, awaited: false, requestedAt: 0 };
}
