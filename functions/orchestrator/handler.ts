import type { Context } from "aws-lambda";
import { createLambdaClient } from "../../shared/aws/lambda.js";
import { systemClock } from "../../shared/clock.js";
import { isJobError, toFailure } from "../../shared/errors.js";
import { newResult, type Result } from "../../shared/jobs/result.js";
import { createS3Client } from "../../shared/jobs/store.js";
import { setting } from "../setting.js";
import { createTelemetry } from "../telemetry.js";
import { type Invocation, timeBudget } from "./life/invocation.js";
import { runJob } from "./life/run-job.js";
import { triggersOf } from "./life/triggers.js";

const shared = {
  s3: createS3Client(),
  lambda: createLambdaClient(),
  clock: systemClock,
  telemetry: createTelemetry("orchestrator"),
  settings: {
    bucket: setting("GRIDFAN_BUCKET"),
    solver: setting("GRIDFAN_SOLVER"),
    solverMemoryMb: Number(setting("GRIDFAN_SOLVER_MEMORY_MB")),
    solverTimeoutSeconds: Number(setting("GRIDFAN_SOLVER_TIMEOUT_SECONDS")),
    concurrency: Number(setting("GRIDFAN_CONCURRENCY")),
  },
};

/** Replies with the result object, or with a list of them for an event that holds no upload or several. */
export async function handler(event: unknown, context: Context): Promise<Result | Result[]> {
  const invocation: Invocation = {
    ...shared,
    ...timeBudget(shared.clock.now(), context.getRemainingTimeInMillis()),
    self: context.invokedFunctionArn,
    memoryMb: Number(context.memoryLimitInMB),
  };
  const results: Result[] = [];
  try {
    for (const trigger of triggersOf(event)) results.push(await runJob(invocation, trigger));
  } catch (error) {
    if (!isJobError(error) || error.code !== "InvalidRequest") throw error;
    const nothing = newResult({ jobId: "", puzzle: "", options: {}, input: { bucket: "", key: "", etag: "" } });
    return { ...nothing, status: "failed", error: toFailure(error) };
  } finally {
    // Closes only the pooled connections. They would go stale while Lambda freezes this process, and each stale one
    // would cost the next job an attempt.
    shared.lambda.destroy();
    shared.s3.destroy();
  }
  return results.length === 1 ? results[0] : results;
}
