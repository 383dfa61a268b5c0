/**
 * A job from its trigger to its published result.
 *
 *     identify ──► claim ──► work ──► publish ──► done
 *                    ▲         │
 *                    └─ lost ──┴─ out of time ──► hand over ──► done
 *
 * An outage of S3 that outlasts the invocation leads from any state to a handover.
 */
import type { Result } from "../../../shared/contract/result.js";
import { Outage, toFailure } from "../../../shared/errors.js";
import { publishedKeyOf } from "../../../shared/jobs/keys.js";
import { OUTAGE_LIMIT_MS } from "../../../shared/jobs/outage.js";
import { endJob } from "../../../shared/jobs/record.js";
import { claim, type Lease } from "./claim.js";
import { handOver } from "./hand-over.js";
import { identify, type Job, resolvesTo, unidentified } from "./identify.js";
import { type Invocation, storeOf } from "./invocation.js";
import { publish } from "./publish.js";
import { takeShift } from "./shift.js";
import { handoverOf, type Trigger } from "./triggers.js";

type State =
  | { name: "identify"; trigger: Trigger }
  | { name: "claim"; trigger: Trigger; job: Job }
  | { name: "work"; trigger: Trigger; job: Job; lease: Lease }
  | { name: "publish"; trigger: Trigger; job: Job; result: Result }
  | { name: "hand over"; trigger: Trigger; result: Result }
  | { name: "done"; result: Result };

type Active = Exclude<State, { name: "done" }>;

export async function runJob(invocation: Invocation, trigger: Trigger): Promise<Result> {
  let state: State = { name: "identify", trigger };
  while (state.name !== "done") {
    const current: Active = state;
    const { waitingSince }: Trigger = current.trigger;
    state = await advance({ ...invocation, waitingSince }, current).catch((error) =>
      afterError(invocation, current, error),
    );
  }
  return state.result;
}

async function advance(invocation: Invocation, state: Active): Promise<State> {
  switch (state.name) {
    case "identify": {
      const { trigger } = state;
      const found = await identify(invocation, trigger.request, trigger.jobId);
      if (trigger.jobId && ("failed" in found || found.job.id !== trigger.jobId)) {
        await supersede(invocation, trigger.jobId);
        if (publishedKeyOf(trigger.request.key)) return { name: "identify", trigger: announcedAgain(trigger) };
        return { name: "done", result: "job" in found ? found.job.initialResult : found.failed };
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
      if ("unsettled" in claimed) return { name: "hand over", trigger: sequel(trigger), result: claimed.unsettled };
      if (claimed.result.status === "running") return { name: "done", result: claimed.result };
      return { name: "publish", trigger, job, result: claimed.result };
    }

    case "work": {
      const { trigger, job, lease } = state;
      const result = await takeShift(invocation, job, lease, trigger.depth);
      // Having lost the job to a cancel or a takeover, report what became of it, and never start it again.
      if (!result) return { name: "claim", trigger: { ...trigger, restart: "never" }, job };
      if (result.status !== "running") return { name: "publish", trigger, job, result };
      return { name: "hand over", trigger: { ...sequel(trigger), jobId: job.id, request: job.request }, result };
    }

    case "publish": {
      const { trigger, job, result } = state;
      const { code, message } = result.error ?? {};
      const replaced = code === "InputChanged" || code === "Superseded";
      if (replaced && !trigger.revived && (await resolvesTo(invocation, trigger.request, job))) {
        // The input or the code was replaced and then put back, so this failure would be the last word on a good job.
        return { name: "claim", trigger: { ...trigger, restart: "always", revived: true }, job };
      }
      await publish(invocation, job, result);
      // Lambda tries the event twice more, and then puts it in the failure queue.
      if (code === "Unavailable" && trigger.caller === "event") throw new Error(message);
      return { name: "done", result };
    }

    case "hand over":
      await handOver(invocation, handoverOf(state.trigger, invocation.clock.now()));
      return { name: "done", result: state.result };
  }
}

function afterError(invocation: Invocation, state: Active, error: unknown): State {
  if (!(error instanceof Outage) || state.name === "hand over") throw error;
  const { trigger } = state;
  const initialResult = "job" in state ? state.job.initialResult : unidentified(invocation, trigger.request);
  if (trigger.caller !== "start" && invocation.clock.now() - error.since < OUTAGE_LIMIT_MS) {
    // Once the job has been taken, what the trigger asked for is in its record.
    const next = state.name === "work" || state.name === "publish" ? sequel(trigger) : trigger;
    return { name: "hand over", trigger: { ...next, waitingSince: error.since }, result: initialResult };
  }
  if (trigger.caller === "event") throw error;
  return { name: "done", result: { ...initialResult, jobId: "", status: "failed", error: toFailure(error) } };
}

/** The input or the code changed between two shifts. */
async function supersede(invocation: Invocation, jobId: string): Promise<void> {
  const message = "the input or the deployed code changed while the job ran; the new version has a job of its own";
  await endJob(storeOf(invocation), jobId, {
    status: "failed",
    error: { code: "Superseded", message },
  });
}

/** Goes on with a run, and never starts another. */
function sequel(trigger: Trigger): Trigger {
  return { ...trigger, restart: "never", waitingSince: undefined };
}

/** As if the object that is now under the key had just been announced again. */
function announcedAgain({ request: { bucket, key }, depth }: Trigger): Trigger {
  return { request: { bucket, key }, caller: "event", restart: "never", depth };
}
