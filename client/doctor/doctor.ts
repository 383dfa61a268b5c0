/** Looks a deployment over, from the credentials to one tiny job. */

import { GetFunctionConfigurationCommand } from "@aws-sdk/client-lambda";
import { ListObjectsV2Command } from "@aws-sdk/client-s3";
import { readRefusal, withClockCorrection } from "../../shared/aws/errors.js";
import { hasCode, isJobError, messageOf } from "../../shared/errors.js";
import { adviceFor } from "../advice.js";
import { inspectionClients, localDeployment, openBackend } from "../connect.js";
import { type Deployment, describeStack, regionOf } from "../stack.js";
import type { Target } from "../surface.js";
import * as checks from "./checks.js";
import { runTinyJob } from "./tiny-job.js";

export type Check = { name: string } & checks.Finding;

const REPLY_TIMEOUT_MS = 10_000;

/** Each check is yielded as it is made. It stops where an error leaves nothing more to find out. */
export async function* examine(
  target: Pick<Target, "stack" | "endpoint" | "profile" | "region">,
): AsyncGenerator<Check> {
  const { s3, lambda, sqs, cloudFormation } = await inspectionClients(target);
  const { stack, endpoint = "" } = target;
  let deployment: Deployment = localDeployment(endpoint);
  let variables: Record<string, string> | undefined;
  let failed = false;

  async function check(
    name: string,
    look: (sending: checks.Sending) => Promise<checks.Finding>,
    vital = false,
  ): Promise<Check> {
    const finding = await withClockCorrection(() => look({ abortSignal: AbortSignal.timeout(REPLY_TIMEOUT_MS) })).catch(
      (error) => findingOf(error, vital),
    );
    failed ||= finding.status === "error";
    return { name, ...finding };
  }
  const settingsOf = (name: string, sending: checks.Sending) =>
    lambda.send(new GetFunctionConfigurationCommand({ FunctionName: name }), sending);

  try {
    const credentials = async (): Promise<checks.Finding> =>
      checks.ok(
        stack
          ? `found the access key …${(await s3.config.credentials()).accessKeyId.slice(-4)}`
          : "gridfan serve takes any",
      );
    yield await check("credentials", credentials, true);
    yield await check("region", async () => checks.ok(await regionOf(s3)), true);
    if (failed) return;
    yield await check(
      stack ? "stack" : "endpoint",
      async (sending) => {
        if (stack) deployment = await describeStack(cloudFormation, stack);
        else await s3.send(new ListObjectsV2Command({ Bucket: deployment.bucket, MaxKeys: 1 }), sending);
        return stack ? checks.stackFinding(stack, deployment) : checks.ok(`${endpoint} answers, as a simulation`);
      },
      true,
    );
    if (failed) return;
    yield { name: "clock", ...checks.clockFinding((stack ? cloudFormation : s3).config.systemClockOffset) };
    yield await check("notification", (sending) => checks.checkNotification(s3, deployment, sending));

    failed = false;
    yield await check("orchestrator", async (sending) => {
      const settings = await settingsOf(deployment.orchestrator, sending);
      variables = settings.Environment?.Variables;
      return checks.functionFinding(settings);
    });
    const unknown = checks.warning("not checked, since the orchestrator's settings could not be read");
    yield await check("solver", async (sending) =>
      variables ? checks.functionFinding(await settingsOf(variables.GRIDFAN_SOLVER, sending)) : unknown,
    );
    yield await check("concurrency", (sending) => checks.checkQuota(lambda, variables ?? {}, sending));
    const cannotRun = failed;
    yield { name: "version", ...(variables ? checks.versionFinding(variables) : unknown) };
    yield await check("failure queue", (sending) => checks.checkFailures(sqs, deployment, sending));
    if (cannotRun) yield { name: "job", ...checks.warning("not run; mend the errors above first") };
    else
      yield await check(
        "job",
        async () => runTinyJob(await openBackend(target, { modules: [], runsJobs: true })),
        true,
      );
  } finally {
    for (const client of [s3, lambda, sqs, cloudFormation]) client.destroy();
  }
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
