/** Looks a deployment over, from the credentials to one tiny job. */

import { GetFunctionConfigurationCommand } from "@aws-sdk/client-lambda";
import { ListObjectsV2Command } from "@aws-sdk/client-s3";
import { readRefusal, withClockCorrection } from "../../shared/aws/errors.js";
import { hasCode, isJobError, messageOf } from "../../shared/errors/errors.js";
import type { Backend } from "../backend.js";
import { adviceFor } from "../connect/advice.js";
import type { Access, PipelineLocation } from "../connect/connect.js";
import { inspectionClients, localDeployment, openAccess, openBackend } from "../connect/connect.js";
import type { AskMfaCode } from "../connect/credentials.js";
import { type Deployment, describeStack, regionOf } from "../connect/stack.js";
import * as checks from "./checks.js";
import { runSentJob, runTinyJob } from "./tiny-job.js";

export type Check = { name: string } & checks.Finding;

type SdkClients = Awaited<ReturnType<typeof inspectionClients>>;

const REPLY_TIMEOUT_MS = 10_000;

/** Yields each check as it is made. It stops at an error that leaves nothing more to find out. */
export async function* examine(
  location: Omit<PipelineLocation, "dataDir">,
  askMfaCode?: AskMfaCode,
): AsyncGenerator<Check> {
  let access: Access;
  try {
    access = await openAccess(location, askMfaCode);
  } catch (error) {
    // An endpoint that is no URL is a mistake in the command, and no finding about a deployment.
    if (!location.stack) throw error;
    yield { name: "credentials", ...findingOf(error, true) };
    return;
  }
  const clients = await inspectionClients(access);
  try {
    const deployment = yield* checkAccess(clients, location);
    if (!deployment) return;
    // The SDK has learnt the service's time from the reply that the last check got.
    const { systemClockOffset } = (location.stack ? clients.cloudFormation : clients.s3).config;
    yield { name: "clock", ...checks.clockFinding(systemClockOffset) };
    yield await check("notification", (options) => checks.checkNotification(clients.s3, deployment, options));
    const { canRunJobs, variables } = yield* checkFunctions(clients, deployment);
    yield await check("failure queue", (options) => checks.checkFailures(clients.sqs, deployment, options));
    if (!canRunJobs) {
      yield { name: "job", ...checks.warning("not run; mend the errors above first") };
      return;
    }
    const open = (): Promise<Backend> => openBackend(location, { modules: [], purpose: "run jobs", access });
    const job = await check("job", async () => runTinyJob(await open()), { vital: true });
    yield job;
    if (variables && !isError(job)) yield await check("sent code", async () => runSentJob(await open(), variables));
  } finally {
    for (const client of Object.values(clients)) client.destroy();
  }
}

/** Checks that the deployment can be reached, and returns it if so. */
async function* checkAccess(
  { s3, cloudFormation }: SdkClients,
  { stack, endpoint = "", profile }: PipelineLocation,
): AsyncGenerator<Check, Deployment | undefined> {
  const findCredentials = async (): Promise<checks.Finding> => {
    if (!stack && !profile) return checks.ok("gridfan serve takes any");
    const { accessKeyId } = await s3.config.credentials();
    return checks.ok(`found the access key …${accessKeyId.slice(-4)}`);
  };
  const credentials = await check("credentials", findCredentials, { vital: true });
  yield credentials;
  const region = await check("region", async () => checks.ok(await regionOf(s3)), { vital: true });
  yield region;
  if (isError(credentials) || isError(region)) return undefined;

  let deployment = localDeployment(endpoint);
  const reach = async (options: checks.SendOptions): Promise<checks.Finding> => {
    if (stack) {
      deployment = await describeStack(cloudFormation, stack);
      return checks.stackFinding(stack, deployment);
    }
    await s3.send(new ListObjectsV2Command({ Bucket: deployment.bucket, MaxKeys: 1 }), options);
    return checks.ok(`${endpoint} answers, as a simulation`);
  };
  const reached = await check(stack ? "stack" : "endpoint", reach, { vital: true });
  yield reached;
  return isError(reached) ? undefined : deployment;
}

/** Checks both functions and the account, and returns whether they could run a job, and the orchestrator's variables. */
async function* checkFunctions(
  { lambda }: SdkClients,
  deployment: Deployment,
): AsyncGenerator<Check, { canRunJobs: boolean; variables?: Record<string, string> }> {
  const configurationOf = (name: string, options: checks.SendOptions) =>
    lambda.send(new GetFunctionConfigurationCommand({ FunctionName: name }), options);
  const notChecked = checks.warning("not checked, since the orchestrator's settings could not be read");

  // The orchestrator's environment has the solver's name, the concurrency and the deployed version.
  let variables: Record<string, string> | undefined;
  const orchestrator = await check("orchestrator", async (options) => {
    const configuration = await configurationOf(deployment.orchestrator, options);
    variables = configuration.Environment?.Variables;
    return checks.functionFinding(configuration);
  });
  yield orchestrator;
  const solver = await check("solver", async (options) =>
    variables ? checks.functionFinding(await configurationOf(variables.GRIDFAN_SOLVER, options)) : notChecked,
  );
  yield solver;
  const quota = await check("concurrency", (options) => checks.checkQuota(lambda, variables ?? {}, options));
  yield quota;
  yield { name: "version", ...(variables ? checks.versionFinding(variables) : notChecked) };
  return { canRunJobs: ![orchestrator, solver, quota].some(isError), variables };
}

/** Makes one check, and turns whatever it throws into its finding. */
async function check(
  name: string,
  look: (options: checks.SendOptions) => Promise<checks.Finding>,
  { vital = false } = {},
): Promise<Check> {
  try {
    return { name, ...(await withClockCorrection(() => look({ abortSignal: AbortSignal.timeout(REPLY_TIMEOUT_MS) }))) };
  } catch (error) {
    if (hasCode(error, "Interrupted")) throw error;
    return { name, ...findingOf(error, vital) };
  }
}

function isError({ status }: Check): boolean {
  return status === "error";
}

/** A check that the user may not make is only a warning, unless it is `vital`: gridfan itself needs that access. */
function findingOf(thrown: unknown, vital: boolean): checks.Finding {
  if (isJobError(thrown)) return checks.error(thrown.message);
  const refusal = readRefusal(thrown);
  const { code: awsCode, message } = refusal;
  if (hasCode(refusal, "AccessDenied") && !vital) {
    return checks.warning(`not checked, since you may not (${message}); the construct's grantRun() allows it`);
  }
  const advice = adviceFor(refusal);
  if (advice) return checks.error(advice);
  if (/^(NoSuchBucket|ResourceNotFound|QueueDoesNotExist)$/.test(awsCode)) {
    return checks.error(`${message}; deploy again`);
  }
  if (awsCode === "NotImplemented") {
    return checks.warning("not checked, since the endpoint cannot say; upgrade gridfan serve");
  }
  return checks.error(`no usable answer (${messageOf(thrown)}); check the network, or that gridfan serve is running`);
}
