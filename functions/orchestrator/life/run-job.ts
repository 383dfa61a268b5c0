/**
 * A job from its trigger to its published result.
 *
 *     identify ──► claim ──► work ──► publish ──► done
 *                    ▲         │
 *                    └─ lost ──┴─ out of time ──► hand over ──► done
 */
import type { Result } from "../../../shared/contract/result.js";
import { endJob } from "../../../shared/jobs/record.js";
import type { Handover } from "../../../shared/jobs/request.js";
import { claim, type Lease } from "./claim.js";
import { handOver } from "./hand-over.js";
import { identify, type Job } from "./identify.js";
import { type Invocation, storeOf } from "./invocation.js";
import { publish } from "./publish.js";
import { takeShift } from "./shift.js";
import type { Trigger } from "./triggers.js";

type State =
  | { name: "identify"; trigger: Trigger }
  | { name: "claim"; trigger: Trigger; job: Job }
  | { name: "work"; trigger: Trigger; job: Job; lease: Lease }
  | { name: "publish"; trigger: Trigger; job: Job; result: Result }
  | { name: "hand over"; handover: Handover; result: Result }
  | { name: "done"; result: Result };

export async function runJob(invocation: Invocation, trigger: Trigger): Promise<Result> {
  let state: State = { name: "identify", trigger };
  while (state.name !== "done") state = await advance(invocation, state);
  return state.result;
}

async function advance(invocation: Invocation, state: Exclude<State, { name: "done" }>): Promise<State> {
  switch (state.name) {
    case "identify": {
      const { trigger } = state;
      const found = await identify(invocation, trigger.request);
      if (trigger.jobId && ("failed" in found || found.job.id !== trigger.jobId)) {
        return { name: "identify", trigger: await supersede(invocation, trigger, trigger.jobId) };
      }
      if ("job" in found) return { name: "claim", trigger, job: found.job };
      const { error, input } = found.failed;
      invocation.telemetry.logger.warn("no job", { key: input.key, error });
      // Nobody would see this failure of an upload, so it goes to the failure destination.
      if (trigger.caller === "event" && error?.code !== "InputNotFound") throw new Error(error?.message);
      return { name: "done", result: found.failed };
    }

    case "claim": {
      const { trigger, job } = state;
      const claimed = await claim(invocation, job, trigger);
      if ("lease" in claimed) return { name: "work", trigger, job, lease: claimed.lease };
      if (claimed.result.status === "running") return { name: "done", result: claimed.result };
      return { name: "publish", trigger, job, result: claimed.result };
    }

    case "work": {
      const { trigger, job, lease } = state;
      const result = await takeShift(invocation, job, lease, trigger.depth);
      // Having lost the job to a cancel or a takeover, report what became of it, and never start it again.
      if (!result) return { name: "claim", trigger: { ...trigger, restart: "never" }, job };
      if (result.status !== "running") return { name: "publish", trigger, job, result };
      const handover = { handover: { jobId: job.id, depth: trigger.depth + 1 }, request: job.request };
      return { name: "hand over", handover, result };
    }

    case "publish": {
      const { trigger, job, result } = state;
      const { bucket, key } = job.request;
      if (result.error?.code === "InputChanged" && (await job.store.head(key))?.etag === job.head.etag) {
        // The input was overwritten and then put back, so this failure would be the last word on a good input.
        return { name: "claim", trigger: { ...trigger, restart: "always" }, job };
      }
      if ((await publish(invocation, job, result)) === "done") return { name: "done", result };
      const handover = { handover: { depth: trigger.depth + 1 }, request: { bucket, key } };
      return { name: "hand over", handover, result };
    }

    case "hand over":
      await handOver(invocation, state.handover);
      return { name: "done", result: state.result };
  }
}

/** The input or the code changed between two shifts. The old job fails, and the key is as if announced again. */
async function supersede(invocation: Invocation, { request, depth }: Trigger, jobId: string): Promise<Trigger> {
  const { bucket, key } = request;
  const message = "the input or the deployed code changed while the job ran; the new version has a job of its own";
  await endJob(storeOf(invocation, bucket), jobId, { status: "failed", error: { code: "Superseded", message } });
  return { request: { bucket, key }, caller: "event", restart: "never", depth };
}
