import * as v from "valibot";
import type { Result } from "../../shared/contract/result.js";
import { hasCode, toFailure } from "../../shared/errors/errors.js";
import { ReviewSchema } from "../../shared/jobs/request.js";
import { NO_JOB, newResult } from "../../shared/jobs/result.js";
import type { Store } from "../../shared/jobs/store.js";
import type { Child } from "../sent/children.js";
import { reviewJobs } from "./admit/supersede.js";
import { type Trigger, triggersOf } from "./admit/triggers.js";
import { type Invocation, storeOf } from "./invocation.js";
import { runJob } from "./run-job.js";

/** Runs the jobs that an event asks for. It replies with the result object, or a list if there is not exactly one. */
export async function orchestrate(
  invocation: Invocation,
  event: unknown,
  clientContext?: unknown,
): Promise<Result | Result[]> {
  if (v.is(ReviewSchema, event)) {
    await reviewJobs(invocation, event.review);
    return [];
  }
  const results: Result[] = [];
  try {
    const triggers = triggersOf(event, clientContext);
    // Only an upload's event has several triggers, and an upload never chooses code.
    const { child, whyNoCode } = await childFor(invocation, triggers.at(0));
    const { ownArn: arn, deadlines } = invocation;
    if (child) {
      const call = { event: JSON.stringify(event), clientContext, arn, deadline: deadlines.timeoutAt };
      return (await child.invoke(call)) as Result;
    }
    for (const trigger of triggers) results.push(await runJob({ ...invocation, whyNoCode }, trigger));
  } catch (error) {
    if (!hasCode(error, "InvalidRequest")) throw error;
    // A payload that cannot be read names no program and no input, but it still gets a result that says why.
    const empty = newResult({ jobId: NO_JOB, program: "", options: {}, input: { bucket: "", key: "", etag: "" } });
    return { ...empty, status: "failed", error: toFailure(error) };
  }
  return results.length === 1 ? results[0] : results;
}

/** If sent code cannot be had, this process goes on without it, to say so, to end its job or to wait out an outage. */
async function childFor(invocation: Invocation, trigger?: Trigger): Promise<{ child?: Child; whyNoCode?: unknown }> {
  const storeOn = (bucket: string): Store => storeOf({ ...invocation, s3OutageSince: trigger?.s3OutageSince }, bucket);
  try {
    return { child: await invocation.children?.for(trigger?.request.code, storeOn, { mustBeStored: true }) };
  } catch (whyNoCode) {
    return { whyNoCode };
  }
}
