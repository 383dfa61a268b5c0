import { join } from "node:path";
import { Worker } from "node:worker_threads";
import type { Context } from "aws-lambda";
import { readOrchestratorSettings, STAND_IN_BUNDLE, usersVariablesIn } from "../../shared/aws/deployment.js";
import { createLambdaClient, invokeWith } from "../../shared/aws/lambda.js";
import { bucketOn, createS3Client } from "../../shared/aws/s3.js";
import { systemClock } from "../../shared/clock.js";
import type { Result } from "../../shared/contract/result.js";
import type { UploadInParts } from "../../shared/jobs/store.js";
import { timeLimit } from "../../shared/modules/time-limit.js";
import { adviseOrchestrator } from "../advice.js";
import { createTelemetry } from "../telemetry.js";
import { setUpUserCode } from "../user-code.js";
import { deadlinesOf } from "./deadlines.js";
import { orchestrate } from "./orchestrate.js";
import type { TellStandIn } from "./own/stand-in.js";

const { filesAtOnce, sdkConfig, ...settings } = readOrchestratorSettings(process.env);
const [s3, lambda] = [createS3Client(sdkConfig), createLambdaClient(sdkConfig)];
// The values are read before the user's modules are loaded, which may change them.
const environment = usersVariablesIn(process.env);
const advise = adviseOrchestrator(settings.bucket, settings.codeBucket);
const telemetry = createTelemetry("orchestrator");

let standIn: Worker | undefined;
/** The thread is started for the first shift, and serves all later ones in this process. */
const tellStandIn: TellStandIn = (news) => {
  if (!standIn) {
    standIn = new Worker(join(import.meta.dirname, STAND_IN_BUNDLE), {
      workerData: { bucketName: settings.bucket, sdkConfig },
      execArgv: [],
    });
    standIn.on("error", (error) => {
      telemetry.logger.warn("the stand-in has failed", { error });
      standIn = undefined;
    });
    standIn.unref();
  }
  standIn.postMessage(news);
};

const uploadInParts: UploadInParts = async (...args) =>
  (await import("../../shared/aws/multipart.js")).uploadInParts(s3, ...args, advise);

const services = {
  bucket: (name: string) => bucketOn(s3, name, advise),
  uploadInParts,
  invoke: invokeWith(lambda, advise),
  clock: systemClock,
  random: Math.random,
  telemetry,
  ...setUpUserCode("orchestrator", process.env, systemClock),
  filesAtOnce,
  settings,
  environment,
  timeLimit,
  tellStandIn,
};

export async function handler(event: unknown, context: Context): Promise<Result | Result[]> {
  services.printing?.begin();
  const invocation = {
    ...services,
    deadlines: deadlinesOf(systemClock.now(), context.getRemainingTimeInMillis()),
    // The caller may have added a version or an alias to the ARN. It is cut off, since the role may not invoke that.
    ownArn: context.invokedFunctionArn?.split(":").slice(0, 7).join(":"),
    memoryMb: Number(context.memoryLimitInMB),
  };
  try {
    return await orchestrate(invocation, event, context.clientContext);
  } finally {
    // This closes only the pooled connections, and the clients stay usable. The connections would go stale while Lambda
    // freezes this process, and each stale one would cost the next job a request.
    lambda.destroy();
    s3.destroy();
  }
}
