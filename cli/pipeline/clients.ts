import { createLambdaClient } from "../../shared/aws/invoke.js";
import { createS3Client, openStore } from "../../shared/aws/store.js";
import { withAdvice } from "./advice.js";
import type { Target } from "./target.js";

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
  try {
    return await use({ store: openStore(s3, bucket), lambda, orchestrator, simulated });
  } catch (error) {
    throw withAdvice(error);
  } finally {
    s3.destroy();
    lambda.destroy();
  }
}
