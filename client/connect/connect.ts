/** Finds a pipeline: on AWS, at a running `serve`, or in a runtime that it starts. */

import type { CloudFormationClient } from "@aws-sdk/client-cloudformation";
import type { LambdaClient } from "@aws-sdk/client-lambda";
import type { S3Client, S3ClientConfig } from "@aws-sdk/client-s3";
import type { SQSClient } from "@aws-sdk/client-sqs";
import { holderOf, isDataDir, isListening } from "../../local/data-dir.js";
import { ACCOUNT, BUCKET, FAILURE_QUEUE, FUNCTION_NAMES, isolatedSdkConfig } from "../../local/identity.js";
import { type RuntimeOptions, startRuntime } from "../../local/runtime.js";
import { TOKEN_HEADER, tokenFor } from "../../local/token.js";
import { releaseDigest } from "../../shared/aws/version.js";
import { systemClock } from "../../shared/clock.js";
import { hasCode, invalidRequest, isJobError, messageOf } from "../../shared/errors/errors.js";
import { BUILT_IN_PUZZLES } from "../../shared/kinds/built-in.js";
import type { UserModule } from "../../shared/modules/load.js";
import { quote } from "../../shared/wording/printable.js";
import type { Backend, BackendType } from "../backend.js";
import type { Target } from "../public-types.js";
import { adviseUser } from "./advice.js";
import type { AskMfaCode } from "./credentials.js";
import type { Deployment } from "./stack.js";

/** Where a pipeline is. */
export type PipelineLocation = Omit<Target, "programs" | "puzzles">;

/** What the caller wants of a backend. */
export interface BackendNeeds {
  /** Only to read jobs, any runtime that has the data folder will do, but the folder must exist. */
  purpose: "run jobs" | "read jobs";
  modules: readonly UserModule[];
  /** The settings for a runtime of the client's own, should it have to start one. */
  runtime?: RuntimeOptions;
  /** Without it, a profile that needs an MFA code is refused. */
  askMfaCode?: AskMfaCode;
  /** The caller's own access to this location, if it has one, so that the credentials are not fetched again. */
  access?: Access;
}

/** Before its runtime closes, an orchestrator gets this long to notice a cancel and to store what it has. */
const CLOSE_GRACE_MS = 3000;
/** A borrowed runtime that has ended does not come back, so there is no point in waiting out that outage. */
const BORROWED_RETRY_MS = 1000;

export async function openBackend(location: PipelineLocation, needs: BackendNeeds): Promise<Backend> {
  checkLocation(location);
  const { stack, endpoint, dataDir } = location;
  const { modules } = needs;
  const programs = [...BUILT_IN_PUZZLES, ...modules.map(({ program }) => program)];
  const accessTo = async (url?: string): Promise<Access> =>
    needs.access ?? openAccess({ ...location, endpoint: url }, needs.askMfaCode);
  const openLocal = async (type: BackendType, url: string): Promise<Backend> => ({
    ...(await sdkBackend(await accessTo(url), localDeployment(url), tokenFor(url))),
    type,
    programs,
    modules,
  });

  if (stack) {
    const { CloudFormationClient } = await import("@aws-sdk/client-cloudformation");
    const { describeStack } = await import("./stack.js");
    const access = await accessTo();
    const deployment = await describeStack(new CloudFormationClient(access()), stack);
    return { ...(await sdkBackend(access, deployment)), type: "stack", programs, modules };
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

  const runtime = await startRuntime({ ...needs.runtime, modules: needs.modules, dataDir });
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
  access: Access,
): Promise<{ s3: S3Client; lambda: LambdaClient; sqs: SQSClient; cloudFormation: CloudFormationClient }> {
  const { CloudFormationClient } = await import("@aws-sdk/client-cloudformation");
  const { SQSClient } = await import("@aws-sdk/client-sqs");
  const { createS3Client } = await import("../../shared/aws/s3.js");
  const { createLambdaClient } = await import("../../shared/aws/lambda.js");
  return {
    s3: createS3Client(access()),
    lambda: createLambdaClient(access()),
    sqs: new SQSClient({ ...access(), useQueueUrlAsEndpoint: false }),
    cloudFormation: new CloudFormationClient(access()),
  };
}

type SdkConfig = Pick<S3ClientConfig, "profile" | "region" | "credentials" | "requestHandler"> & { endpoint?: string };

/** Gives the configuration for one more SDK client. All of them share their credentials, and each has its own pool. */
export type Access = (maxSockets?: number) => SdkConfig;

/** Reads the user's AWS settings, as far as they apply to this location. It sends no request. */
export async function openAccess(location: PipelineLocation, askMfaCode?: AskMfaCode): Promise<Access> {
  const { env } = process;
  const endpoint = location.endpoint && urlOf(location.endpoint).origin;
  const address = endpoint ? { endpoint, forcePathStyle: true } : {};
  // A local runtime is sent none of the user's AWS settings, unless a profile is asked for by name.
  const isIsolated = endpoint && !location.profile;
  if (isIsolated && endpoint.startsWith("http:")) return () => ({ ...isolatedSdkConfig(), ...address });

  const { openNetwork } = await import("./network.js");
  if (isIsolated) {
    const openPool = await openNetwork({ proxy: httpsProxy(), caBundle: env.AWS_CA_BUNDLE });
    return (maxSockets) => ({ ...isolatedSdkConfig(), ...address, requestHandler: openPool(maxSockets) });
  }

  const { readProfile } = await import("./profile.js");
  const { shareCredentials } = await import("./credentials.js");
  const profile = await readProfile(location.profile || env.AWS_PROFILE || undefined);
  const openPool = await openNetwork({
    proxy: httpsProxy(),
    caBundle: env.AWS_CA_BUNDLE || profile.settings.ca_bundle,
  });
  const hasKeysInEnvironment = Boolean(env.AWS_ACCESS_KEY_ID && env.AWS_SECRET_ACCESS_KEY);
  const shared = {
    ...address,
    profile: location.profile,
    // The SDK itself does not read AWS_DEFAULT_REGION, which users of the AWS CLI often set.
    region: location.region || env.AWS_REGION || env.AWS_DEFAULT_REGION || undefined,
    credentials: shareCredentials({ profile, hasKeysInEnvironment, requestHandler: openPool(), askMfaCode }),
  };
  return (maxSockets) => ({ ...shared, requestHandler: openPool(maxSockets) });
}

function httpsProxy(): string | undefined {
  return process.env.https_proxy || process.env.HTTPS_PROXY;
}

/** `token` is that of a `serve` which accepts code. */
async function sdkBackend(
  access: Access,
  names: Deployment,
  token?: string,
): Promise<Omit<Backend, "type" | "programs">> {
  // The SDK is loaded only now, so that the threads of a local runtime can start while it loads.
  const { bucketOn, createS3Client } = await import("../../shared/aws/s3.js");
  const { createLambdaClient, environmentOf, invokeWith, LAMBDA_MAX_SOCKETS } = await import(
    "../../shared/aws/lambda.js"
  );
  const [s3, lambda] = [createS3Client(access()), createLambdaClient(access(LAMBDA_MAX_SOCKETS))];
  if (token) {
    s3.middlewareStack.add(
      (next) => (args) => {
        (args.request as { headers: Record<string, string> }).headers[TOKEN_HEADER] = token;
        return next(args);
      },
      { step: "build" },
    );
  }
  // The user may have to type an MFA code, which must not use up the first request's time.
  await s3.config.credentials().catch((error) => {
    throw isJobError(error)
      ? error
      : invalidRequest(`cannot get credentials (${messageOf(error)}); check your network`);
  });
  return {
    bucket: (name = names.bucket) => bucketOn(s3, name, adviseUser),
    codeBucket: (name) =>
      bucketOn(s3, name, (refusal) => (hasCode(refusal, "AccessDenied") ? refusal : adviseUser(refusal))),
    release: releaseDigest,
    invokeOrchestrator: (request) => invokeWith(lambda, adviseUser)({ ...request, name: names.orchestrator }),
    readEnvironment: (signal) => environmentOf(lambda, names.orchestrator, signal),
    uploadInParts: async (...args) =>
      (await import("../../shared/aws/multipart.js")).uploadInParts(s3, ...args, adviseUser),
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
  const host = url.hostname.replace(/^\[|\]$/g, "");
  // What lies behind a proxy may be out of reach for a direct connection.
  if (url.protocol === "https:" && httpsProxy() && (await import("./proxy.js")).usesProxy(host, port))
    return url.origin;
  if (await isListening(host, port)) return url.origin;
  throw invalidRequest(`nothing answers at ${url.origin}; start gridfan serve, and use the URL that it prints`);
}
