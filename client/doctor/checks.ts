/** What `gridfan doctor` asks of each part of a deployment. Each message says what was found, and what to do. */
import { unescape as percentDecode } from "node:querystring";
import { type FunctionConfiguration, GetAccountSettingsCommand, type LambdaClient } from "@aws-sdk/client-lambda";
import {
  type Event,
  type FilterRule,
  GetBucketNotificationConfigurationCommand,
  type S3Client,
} from "@aws-sdk/client-s3";
import { GetQueueAttributesCommand, type SQSClient } from "@aws-sdk/client-sqs";
import { packageVersion, VERSION_VARIABLE } from "../../shared/aws/version.js";
import { INPUTS } from "../../shared/jobs/keys.js";
import type { Deployment } from "../connect/stack.js";

export interface Finding {
  status: "ok" | "warning" | "error";
  message: string;
}

/** The options for one request through the SDK. */
export type SendOptions = { abortSignal: AbortSignal };

export const ok = (message: string): Finding => ({ status: "ok", message });
export const warning = (message: string): Finding => ({ status: "warning", message });
export const error = (message: string): Finding => ({ status: "error", message });

const MOST_CLOCK_OFFSET_MS = 30_000;
/** Many new accounts may run only this many invocations at once. */
const LOW_QUOTA = 10;

const ANY_CREATION: Event = "s3:ObjectCreated:*";
/** The events of an ordinary upload, small or large. The other two come from a browser's form and from a copy. */
const USUAL_CREATIONS: Event[] = ["s3:ObjectCreated:Put", "s3:ObjectCreated:CompleteMultipartUpload"];
const CREATIONS: Event[] = [...USUAL_CREATIONS, "s3:ObjectCreated:Post", "s3:ObjectCreated:Copy"];

export function stackFinding(name: string, { status = "", orchestrator }: Deployment): Finding {
  const found = `${name} is ${status || "deployed"}, with the orchestrator ${orchestrator}`;
  if (/IN_PROGRESS/.test(status)) return warning(`${found}; wait for that to end`);
  if (/FAILED/.test(status)) return error(`${found}; see its events in CloudFormation, and deploy again`);
  return /ROLLBACK/.test(status)
    ? warning(`${found}; its last deploy was undone, so see its events in CloudFormation`)
    : ok(found);
}

/** `aheadMs` is how far the service's clock is ahead of this machine's. */
export function clockFinding(aheadMs: number): Finding {
  if (Math.abs(aheadMs) <= MOST_CLOCK_OFFSET_MS) return ok("this machine's clock agrees with the service's");
  const found = `this machine's clock is ${Math.round(Math.abs(aheadMs) / 1000)} s ${aheadMs > 0 ? "slow" : "fast"}`;
  return warning(`${found}; gridfan makes up for that, but other tools may be refused, so set the clock`);
}

export async function checkNotification(
  s3: S3Client,
  { bucket, orchestrator }: Deployment,
  options: SendOptions,
): Promise<Finding> {
  const reply = await s3.send(new GetBucketNotificationConfigurationCommand({ Bucket: bucket }), options);
  const ours = (reply.LambdaFunctionConfigurations ?? []).filter(({ LambdaFunctionArn = "" }) =>
    namesFunction(LambdaFunctionArn, orchestrator),
  );
  const uploads = `uploads under s3://${bucket}/${INPUTS}`;
  if (ours.length === 0) {
    return error(
      `the bucket ${bucket} does not notify ${orchestrator} of uploads under ${INPUTS}; another stack's deploy may have erased that, so add the notification again`,
    );
  }
  const unfiltered = ours.filter(({ Filter }) => (Filter?.Key?.FilterRules ?? []).every(passesAllInputs));
  if (unfiltered.length === 0) {
    return error(`the notification's filter leaves out ${uploads}; give it the prefix ${INPUTS} and no suffix`);
  }
  const events = unfiltered.flatMap(({ Events = [] }) => Events);
  const missing = events.includes(ANY_CREATION) ? [] : CREATIONS.filter((event) => !events.includes(event));
  if (missing.length === 0) return ok(`${uploads} start the orchestrator`);
  const message = `${uploads} do not start the orchestrator on ${missing.join(" or ")}; give the notification the event ${ANY_CREATION}`;
  return missing.some((event) => USUAL_CREATIONS.includes(event)) ? error(message) : warning(message);
}

/** True if the ARN is that of the function, or of an alias or a version of it. */
function namesFunction(arn: string, name: string): boolean {
  return arn.endsWith(`:${name}`) || arn.includes(`:function:${name}:`);
}

/** S3's console writes a rule with an empty value for a field that was left blank. A value may be URL-encoded. */
function passesAllInputs({ Name, Value = "" }: FilterRule): boolean {
  return Value === "" || (Name?.toLowerCase() === "prefix" && INPUTS.startsWith(percentDecode(Value)));
}

export function functionFinding(settings: FunctionConfiguration): Finding {
  const {
    FunctionName,
    State = "Active",
    StateReason,
    LastUpdateStatus,
    LastUpdateStatusReason,
    MemorySize,
  } = settings;
  if (State === "Failed") return error(`${FunctionName} has failed (${StateReason}); deploy again`);
  if (LastUpdateStatus === "Failed")
    return error(`the last update of ${FunctionName} failed (${LastUpdateStatusReason}); deploy again`);
  if (State !== "Active")
    return warning(`${FunctionName} is ${State}; the next job wakes it, and waits a minute or two for that`);
  return ok(`${FunctionName} is active, with ${MemorySize} MB`);
}

export async function checkQuota(
  lambda: LambdaClient,
  variables: Record<string, string>,
  options: SendOptions,
): Promise<Finding> {
  const { AccountLimit } = await lambda.send(new GetAccountSettingsCommand({}), options);
  const quota = AccountLimit?.UnreservedConcurrentExecutions ?? AccountLimit?.ConcurrentExecutions ?? 0;
  const found = `the account runs ${quota} invocations at once`;
  if (quota > Math.max(LOW_QUOTA, Number(variables.GRIDFAN_CONCURRENCY ?? 0))) return ok(found);
  if (quota === 0) return error(`${found}, so no job can run; release reserved concurrency, or ask AWS for more`);
  return warning(
    `${found}, so jobs will finish but cannot fan out far; ask for more Concurrent executions in Service Quotas`,
  );
}

/** Release 0.1.0 did not put its version in the environment, so that is what a missing one means. */
export function versionFinding({ [VERSION_VARIABLE]: deployed = "0.1.0" }: Record<string, string>): Finding {
  if (deployed === packageVersion()) return ok(`the deployment and this command are both gridfan ${deployed}`);
  return warning(
    `the deployment is gridfan ${deployed}, and this command is ${packageVersion()}; deploy again, or use the same version`,
  );
}

export async function checkFailures(sqs: SQSClient, { failures }: Deployment, options: SendOptions): Promise<Finding> {
  if (!failures) return warning("the stack's outputs name no failure queue; deploy again");
  const query = new GetQueueAttributesCommand({ QueueUrl: failures, AttributeNames: ["ApproximateNumberOfMessages"] });
  const count = Number((await sqs.send(query, options)).Attributes?.ApproximateNumberOfMessages);
  if (count === 0) return ok("the failure queue is empty");
  return warning(
    `the failure queue holds ${count}; each message names an input that was given up, so run those again and purge ${failures}`,
  );
}
