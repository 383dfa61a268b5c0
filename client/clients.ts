import type { S3Client } from "@aws-sdk/client-s3";
import * as v from "valibot";
import type { Target } from "../cli/target.js";
import { createLambdaClient, invoke } from "../shared/aws/lambda.js";
import { ResultSchema } from "../shared/jobs/result.js";
import { createS3Client, openStore } from "../shared/jobs/store.js";
import { withAdvice } from "./advice.js";

export interface Connection {
  /** Of a local runtime. */
  endpoint?: string;
  profile?: string;
  region?: string;
}

// The SDK is bundled, so its warnings about the Node.js version of its later releases do not apply.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = "true";

export async function withClients<T>(
  connection: Connection,
  { bucket, orchestrator }: { bucket: string; orchestrator: string },
  use: (target: Target) => Promise<T>,
): Promise<T> {
  const simulated = connection.endpoint !== undefined;
  const s3 = createS3Client({ ...connection, forcePathStyle: simulated });
  const lambda = createLambdaClient(connection);
  const target: Target = {
    store: openStore(s3, bucket),
    invoke: (payload, signal) =>
      invoke(lambda, { name: orchestrator, payload, signal }, (reply) => v.parse(ResultSchema, JSON.parse(reply))),
    now: clockOf(s3),
    simulated,
  };
  try {
    return await use(target);
  } catch (error) {
    throw withAdvice(error);
  } finally {
    s3.destroy();
    lambda.destroy();
  }
}

/** Follows the `Date` header of the replies. That has whole seconds, so a small difference is taken as none. */
function clockOf(s3: S3Client): () => number {
  let aheadMs = 0;
  s3.middlewareStack.add(
    (next) => async (args) => {
      const output = await next(args);
      const difference = Date.parse((output.response as { headers: { date: string } }).headers.date) - Date.now();
      aheadMs = Math.abs(difference) > 2000 ? difference : 0;
      return output;
    },
    { step: "deserialize" },
  );
  return () => Date.now() + aheadMs;
}
