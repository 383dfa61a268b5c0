import * as v from "valibot";
import type { Result } from "../../shared/contract/result.js";
import { hasCode, toFailure } from "../../shared/errors/errors.js";
import { ReviewSchema } from "../../shared/jobs/request.js";
import { NO_JOB, newResult } from "../../shared/jobs/result.js";
import { reviewJobs } from "./admit/supersede.js";
import { triggersOf } from "./admit/triggers.js";
import type { Invocation } from "./invocation.js";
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
    for (const trigger of triggersOf(event, clientContext)) results.push(await runJob(invocation, trigger));
  } catch (error) {
    if (!hasCode(error, "InvalidRequest")) throw error;
    // A payload that cannot be read names no program and no input, but it still gets a result that says why.
    const empty = newResult({ jobId: NO_JOB, program: "", options: {}, input: { bucket: "", key: "", etag: "" } });
    return { ...empty, status: "failed", error: toFailure(error) };
  }
  return results.length === 1 ? results[0] : results;
}
