import type { Result } from "../../../shared/contract/result.js";
import { isJobError, toFailure } from "../../../shared/errors.js";
import { newResult } from "../../../shared/jobs/result.js";
import type { Invocation } from "./invocation.js";
import { runJob } from "./run-job.js";
import { triggersOf } from "./triggers.js";

/** Replies with the result object, or with a list of them for an event that holds no upload or several. */
export async function orchestrate(
  invocation: Invocation,
  event: unknown,
  clientContext?: unknown,
): Promise<Result | Result[]> {
  const results: Result[] = [];
  try {
    for (const trigger of triggersOf(event, clientContext)) results.push(await runJob(invocation, trigger));
  } catch (error) {
    if (!isJobError(error) || error.code !== "InvalidRequest") throw error;
    const nothing = newResult({ jobId: "", puzzle: "", options: {}, input: { bucket: "", key: "", etag: "" } });
    return { ...nothing, status: "failed", error: toFailure(error) };
  }
  return results.length === 1 ? results[0] : results;
}
