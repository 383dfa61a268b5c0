/** Finds a pipeline: on AWS, at a running `serve`, or in a runtime that it starts. */

import type { CloudFormationClient } from "@aws-sdk/client-cloudformation";
import type { LambdaClient } from "@aws-sdk/client-lambda";
import type { S3Client } from "@aws-sdk/client-s3";
import type { SQSClient } from "@aws-sdk/client-sqs";
import { holderOf, isDataDir, isListening } from "../local/data-dir.js";
import { ACCOUNT, BUCKET, FAILURE_QUEUE, FUNCTION_NAMES, isolatedSdkConfig } from "../local/identity.js";
import { type RuntimeOptions, startRuntime } from "../local/runtime.js";
import { systemClock } from "../shared/clock.js";
import { invalidRequest } from "../shared/errors.js";
import { BUILT_IN_PUZZLES } from "../shared/kinds/built-in.js";
import type { UserModule } from "../shared/modules/load.js";
import { quote } from "../shared/text/printable.js";
import { adviseUser } from "./advice.js";
import type { Backend, BackendType } from "./backend.js";
import type { Target } from "./public-types.js";
import type { Deployment } from "./stack.js";

/** Where a pipeline is. */
export type PipelineLocation = Omit<Target, "puzzles">;

/** What the caller wants of a backend. */
export interface BackendNeeds {
  /** Only to read jobs, any runtime that has the data folder will do, but the folder must exist. */
  purpose: "run jobs" | "read jobs";
  modules: readonly UserModule[];
  /** The settings for a runtime of the client's own, should it have to start one. */
  runtime?: RuntimeOptions;
}

/** Before its runtime closes, an orchestrator gets this long to notice a cancel and to store what it has. */
const CLOSE_GRACE_MS = 3000;
/** A borrowed runtime that has ended does not come back, so there is no point in waiting out that outage. */
const BORROWED_RETRY_MS = 1000;

export async function openBackend(location: PipelineLocation, needs: BackendNeeds): Promise<Backend> {
  checkLocation(location);
  const { stack, endpoint, dataDir } = location;
  const programs = [...BUILT_IN_PUZZLES, ...needs.modules.map(({ program }) => program)];
  const openLocal = async (type: BackendType, url: string): Promise<Backend> => ({
    ...(await sdkBackend(sdkConfigOf({ ...location, endpoint: url }), localDeployment(url))),
    type,
    programs,
  });

  if (stack) {
    const { CloudFormationClient } = await import("@aws-sdk/client-cloudformation");
    const { describeStack } = await import("./stack.js");
    const deployment = await describeStack(new CloudFormationClient(sdkConfigOf(location)), stack);
    return { ...(await sdkBackend(sdkConfigOf(location), deployment)), type: "stack", programs };
  }
  if (endpoint) return openLocal("serve", await checkedEndpoint(endpoint));

  const holder = dataDir ? await holderOf(dataDir) : undefined;
  const onlyReads = needs.purpose === "read jobs";
  // A job can run at the `serve` that has the folder, unless it needs a module, which that `serve` may not have.
  if (holder?.lasting && (onlyReads || needs.modules.length === 0)) {
    return openLocal("serve", await checkedEndpoint(holder.endpoint));
  }
  if (holder && onlyReads) {
    return {
      ...(await openLocal("borrowed runtime", holder.endpoint)),
      giveUpAt: (since) => since + BORROWED_RETRY_MS,
    };
  }
  if (onlyReads && dataDir && !isDataDir(dataDir)) {
    throw invalidRequest(
      `there are no jobs in ${quote(dataDir, 200)}; give --stack NAME, --endpoint URL or --data-dir DIR`,
    );
  }

  const runtime = await startRuntime({ ...needs.runtime, puzzles: needs.modules, dataDir });
  if (!onlyReads) runtime.warmUp();
  const backend = await openLocal("own runtime", runtime.endpoint);
  const close = async (): Promise<void> => {
    await backend.close();
    await runtime.close(dataDir ? CLOSE_GRACE_MS : 0);
  };
  return { ...backend, close };
}

function checkLocation({ stack, endpoint, dataDir, profile, region }: PipelineLocation): void {
  const given = [stack && "a stack", endpoint && "an endpoint", dataDir && "a data folder"].filter(Boolean);
  if (given.length > 1) throw invalidRequest(`${given[0]} and ${given[1]} are two places; give one`);
  if (!stack && !endpoint && (profile || region)) {
    throw invalidRequest("a profile and a region go with --stack NAME; without a stack nothing runs on AWS");
  }
}

/** The names that every local runtime uses. */
export function localDeployment(endpoint: string): Deployment {
  return {
    bucket: BUCKET,
    orchestrator: FUNCTION_NAMES.orchestrator,
    failures: `${endpoint}/${ACCOUNT}/${FAILURE_QUEUE}`,
  };
}

/** The SDK clients with which `gridfan doctor` reads a deployment's settings. */
export async function inspectionClients(
  target: Target,
): Promise<{ s3: S3Client; lambda: LambdaClient; sqs: SQSClient; cloudFormation: CloudFormationClient }> {
  const config = sdkConfigOf({ ...target, endpoint: target.endpoint && urlOf(target.endpoint).origin });
  const { CloudFormationClient } = await import("@aws-sdk/client-cloudformation");
  const { SQSClient } = await import("@aws-sdk/client-sqs");
  const { createS3Client } = await import("../shared/aws/s3.js");
  const { createLambdaClient } = await import("../shared/aws/lambda.js");
  const sqs = new SQSClient({ ...config, useQueueUrlAsEndpoint: false });
  return {
    s3: createS3Client(config),
    lambda: createLambdaClient(config),
    sqs,
    cloudFormation: new CloudFormationClient(config),
  };
}

interface SdkConfig {
  profile?: string;
  region?: string;
  endpoint?: string;
  forcePathStyle?: boolean;
}

function sdkConfigOf({ endpoint, profile, region }: Target): SdkConfig {
  // The SDK itself does not read AWS_DEFAULT_REGION, which users of the AWS CLI often set.
  const usersOwn = { profile, region: region || process.env.AWS_REGION || process.env.AWS_DEFAULT_REGION || undefined };
  if (!endpoint) return usersOwn;
  // A local runtime is sent none of the user's AWS settings, unless a profile is asked for by name.
  return { ...(profile ? usersOwn : isolatedSdkConfig()), endpoint, forcePathStyle: true };
}

async function sdkBackend(config: SdkConfig, names: Deployment): Promise<Omit<Backend, "type" | "programs">> {
  // The SDK is loaded only now, so that the threads of a local runtime can start while it loads.
  const { bucketOn, createS3Client } = await import("../shared/aws/s3.js");
  const { createLambdaClient, invokeWith } = await import("../shared/aws/lambda.js");
  const [s3, lambda] = [createS3Client(config), createLambdaClient(config)];
  return {
    bucket: (name = names.bucket) => bucketOn(s3, name, adviseUser),
    invokeOrchestrator: (request) => invokeWith(lambda, adviseUser)({ ...request, name: names.orchestrator }),
    uploadInParts: async (...args) =>
      (await import("../shared/aws/multipart.js")).uploadInParts(s3, ...args, adviseUser),
    clock: systemClock,
    random: Math.random,
    async close() {
      s3.destroy();
      lambda.destroy();
    },
  };
}

function urlOf(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !/^https?:$/.test(url.protocol)) {
    throw invalidRequest(`the endpoint must be a URL such as http://127.0.0.1:4570, not ${quote(text)}`);
  }
  return url;
}

async function checkedEndpoint(text: string): Promise<string> {
  const url = urlOf(text);
  const port = Number(url.port || (url.protocol === "https:" ? 443 : 80));
  if (await isListening(url.hostname.replace(/^\[|\]$/g, ""), port)) return url.origin;
  throw invalidRequest(`nothing answers at ${url.origin}; start gridfan serve, and use the URL that it prints`);
}
