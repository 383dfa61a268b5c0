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
import { BUILT_IN_PUZZLES } from "../shared/kinds/catalog.js";
import type { PuzzleModule } from "../shared/modules/load.js";
import { quote } from "../shared/text/printable.js";
import { adviseUser } from "./advice.js";
import type { Backend } from "./backend.js";
import type { Deployment } from "./stack.js";
import type { Target } from "./surface.js";

export interface Needs {
  modules: readonly PuzzleModule[];
  /** If not, the link only looks at stored jobs, and a folder must already hold them. */
  runsJobs: boolean;
  /** For a runtime of its own. */
  runtime?: RuntimeOptions;
}

/** Time for an orchestrator to notice a cancel and store its last checkpoint and result. */
const CLOSE_GRACE_MS = 3000;

export async function openBackend(target: Omit<Target, "puzzles">, needs: Needs): Promise<Backend> {
  const { stack, profile, region, dataDir } = target;
  const { modules, runsJobs } = needs;
  const places = [stack && "a stack", target.endpoint && "an endpoint", dataDir && "a data folder"].filter(Boolean);
  if (places.length > 1) throw invalidRequest(`${places[0]} and ${places[1]} are two places; give one`);
  const puzzles = [...BUILT_IN_PUZZLES, ...modules.map(({ puzzle }) => puzzle)];
  if (stack) {
    const { CloudFormationClient } = await import("@aws-sdk/client-cloudformation");
    const { describeStack } = await import("./stack.js");
    const names = await describeStack(new CloudFormationClient(sdkConfigOf(target)), stack);
    return { ...(await clientsOf(sdkConfigOf(target), names)), target: "stack", puzzles };
  }
  if (!target.endpoint && (profile || region)) {
    throw invalidRequest("a profile and a region go with --stack NAME; without a stack nothing runs on AWS");
  }

  const local = (endpoint: string): ReturnType<typeof clientsOf> =>
    clientsOf(sdkConfigOf({ ...target, endpoint }), localDeployment(endpoint));
  const holder = dataDir ? await holderOf(dataDir) : undefined;
  // A job can join `serve` on its folder, unless it needs code that only a runtime of its own would have.
  const joins = !runsJobs || (holder?.lasting && modules.length === 0);
  if (holder && joins && !holder.lasting) {
    // Once it has ended, it does not come back.
    return { ...(await local(holder.endpoint)), target: "borrowed", puzzles, giveUpAt: (since) => since + 1000 };
  }
  const endpoint = target.endpoint ?? (joins ? holder?.endpoint : undefined);
  if (endpoint) return { ...(await local(await checkedEndpoint(endpoint))), target: "serve", puzzles };
  if (!runsJobs && dataDir && !isDataDir(dataDir)) {
    throw invalidRequest(
      `there are no jobs in ${quote(dataDir, 200)}; give --stack NAME, --endpoint URL or --data-dir DIR`,
    );
  }

  const runtime = await startRuntime({ ...needs.runtime, puzzles: modules, dataDir });
  if (runsJobs) runtime.warmUp();
  const clients = await local(runtime.endpoint);
  const close = async (): Promise<void> => {
    await clients.close();
    await runtime.close(dataDir ? CLOSE_GRACE_MS : 0);
  };
  return { ...clients, target: "own", puzzles, close };
}

export function localDeployment(endpoint: string): Deployment {
  return {
    bucket: BUCKET,
    orchestrator: FUNCTION_NAMES.orchestrator,
    failures: `${endpoint}/${ACCOUNT}/${FAILURE_QUEUE}`,
  };
}

/** For looking at a deployment's settings. */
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
  // The SDK does not read the second variable, which the AWS CLI's users often set.
  const own = { profile, region: region || process.env.AWS_REGION || process.env.AWS_DEFAULT_REGION || undefined };
  return endpoint ? { ...(profile ? own : isolatedSdkConfig()), endpoint, forcePathStyle: true } : own;
}

async function clientsOf(config: SdkConfig, names: Deployment): Promise<Omit<Backend, "target" | "puzzles">> {
  // Loaded this late so that a runtime's threads start meanwhile.
  const { bucketOn, createS3Client } = await import("../shared/aws/s3.js");
  const { createLambdaClient, invokeWith } = await import("../shared/aws/lambda.js");
  const [s3, lambda] = [createS3Client(config), createLambdaClient(config)];
  return {
    bucket: (name = names.bucket) => bucketOn(s3, name, adviseUser),
    invoke: (call) => invokeWith(lambda, adviseUser)({ ...call, name: names.orchestrator }),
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
