/** The IAM grants. Each names its actions and key patterns, because the CDK's ready-made grants give far more. */

import { Stack } from "aws-cdk-lib";
import { Grant, type IGrantable, Policy, PolicyStatement } from "aws-cdk-lib/aws-iam";
import type { IKey } from "aws-cdk-lib/aws-kms";
import type { IFunction } from "aws-cdk-lib/aws-lambda";
import type { IBucket } from "aws-cdk-lib/aws-s3";
import type { IQueue } from "aws-cdk-lib/aws-sqs";
import type { Construct } from "constructs";
import { DATA, INPUTS, JOBS, jobKeys, OUTPUTS, outputKeys, RESULTS } from "../shared/jobs/keys.js";
import { MODULES, PACKAGES } from "../shared/jobs/sent-code.js";
import { acknowledgeKeyPatterns } from "./findings.js";
import { aliasOf } from "./key-alias.js";
import type { ReadableData } from "./props.js";

type Pipeline = Construct & { bucket: IBucket; orchestrator: IFunction; solver: IFunction; failureQueue: IQueue };

const [ANY_INPUT, ANY_DATA, ANY_RESULT, ANY_JOB, ANY_OUTPUT] = [INPUTS, DATA, RESULTS, JOBS, OUTPUTS].map(
  (prefix) => `${prefix}*`,
);

/** Lets the solver read inputs and a job's model, and write partial results. `key` is the bucket's KMS key. */
export function grantSolver({ bucket, solver }: Pipeline, key?: IKey): void {
  grantObjects(solver, bucket, key, {
    read: [ANY_INPUT, ANY_DATA, ANY_OUTPUT, jobKeys.preparedInput("*")],
    write: [`${jobKeys.parts("*")}*`],
  });
  acknowledgeKeyPatterns(solver);
}

/** Lets the orchestrator read inputs, read and write jobs and results, and invoke the solver and itself. */
export function grantOrchestrator(pipeline: Pipeline, key?: IKey): void {
  const { bucket, orchestrator, solver } = pipeline;
  grantObjects(orchestrator, bucket, key, {
    read: [ANY_INPUT, ANY_DATA, ANY_RESULT, ANY_JOB, ANY_OUTPUT],
    write: [ANY_RESULT, ANY_JOB],
  });
  acknowledgeKeyPatterns(orchestrator);
  grantListing(orchestrator, bucket);
  allow(orchestrator, ["lambda:InvokeFunction"], [solver.functionArn]);
  // A function depends on its role's own policy, so naming the function in there would be a cycle.
  const invokeSelf = new PolicyStatement({ actions: ["lambda:InvokeFunction"], resources: [orchestrator.functionArn] });
  orchestrator.role?.attachInlinePolicy(new Policy(pipeline, "HandoverPolicy", { statements: [invokeSelf] }));
}

/** What a stack needs only if it may run a batch. A solver may write files, and only the orchestrator records and the log. */
export function grantOutputs({ bucket, orchestrator, solver }: Pipeline): void {
  const files = bucket.arnForObjects(`${outputKeys.files("*")}*`);
  allow(solver, ["s3:PutObject"], [files]);
  allow(orchestrator, ["s3:PutObject"], [bucket.arnForObjects(ANY_OUTPUT)]);
  // A malware scanner may tag a staged part, and S3 copies an object that has tags only for a role with these.
  allow(orchestrator, ["s3:GetObjectTagging"], [bucket.arnForObjects(`${jobKeys.parts("*")}*`)]);
  allow(orchestrator, ["s3:PutObjectTagging"], [bucket.arnForObjects(`${outputKeys.records("*")}*`)]);
  // A long stream is uploaded in parts. The orchestrator does that too, when it can get no solver.
  for (const grantee of [solver, orchestrator]) allow(grantee, ["s3:AbortMultipartUpload"], [files]);
}

/** The functions only read code. A sender reads it too, to find out which packages are there already. */
export function grantCode(grantee: IGrantable, codeBucket: IBucket, purpose: "read" | "send"): void {
  const code = [MODULES, PACKAGES].map((folder) => codeBucket.arnForObjects(`${folder}*`));
  allow(grantee, purpose === "send" ? ["s3:GetObject", "s3:PutObject"] : ["s3:GetObject"], code);
  grantListing(grantee, codeBucket);
}

/** Lets both functions read one entry of the `readFrom` prop, and the orchestrator list it. */
export function grantReadFrom({ orchestrator, solver }: Pipeline, data: ReadableData): void {
  const { bucket, prefix = "", encryptionKey = bucket.encryptionKey } = data;
  for (const grantee of [orchestrator, solver]) {
    allow(grantee, ["s3:GetObject"], [bucket.arnForObjects(`${prefix}*`)]);
    if (encryptionKey) grantKey(grantee, encryptionKey, ["kms:Decrypt"]);
  }
  const conditions = prefix ? { StringLike: { "s3:prefix": `${prefix}*` } } : undefined;
  Grant.addToPrincipal({
    grantee: orchestrator,
    actions: ["s3:ListBucket"],
    resourceArns: [bucket.bucketArn],
    conditions,
  });
}

/**
 * Gives the permissions of `Gridfan.grantRun`. They include writing a job's record, because that is how a job is
 * cancelled, even when no orchestrator can be invoked.
 */
export function grantCaller(pipeline: Pipeline, grantee: IGrantable, key?: IKey): void {
  const { bucket, orchestrator, solver, failureQueue } = pipeline;
  grantObjects(grantee, bucket, key, {
    read: [ANY_INPUT, ANY_DATA, ANY_RESULT, ANY_JOB, ANY_OUTPUT],
    write: [ANY_INPUT, ANY_DATA, jobKeys.record("*")],
  });
  grantListing(grantee, bucket);
  allow(
    grantee,
    ["s3:AbortMultipartUpload"],
    [ANY_INPUT, ANY_DATA].map((pattern) => bucket.arnForObjects(pattern)),
  );
  allow(grantee, ["lambda:InvokeFunction"], [orchestrator.functionArn]);
  allow(grantee, ["cloudformation:DescribeStacks"], [Stack.of(pipeline).stackId]);
  // The rest is what `gridfan doctor` reads. The account's settings have no ARN, so their resource must be "*".
  allow(grantee, ["s3:GetBucketNotification"], [bucket.bucketArn]);
  allow(grantee, ["lambda:GetFunctionConfiguration"], [orchestrator.functionArn, solver.functionArn]);
  allow(grantee, ["lambda:GetAccountSettings"], ["*"]);
  allow(grantee, ["sqs:GetQueueAttributes"], [failureQueue.queueArn]);
}

function grantObjects(
  grantee: IGrantable,
  bucket: IBucket,
  encryptionKey: IKey | undefined,
  keys: { read: string[]; write: string[] },
): void {
  const arnsOf = (patterns: string[]): string[] => patterns.map((pattern) => bucket.arnForObjects(pattern));
  allow(grantee, ["s3:GetObject"], arnsOf(keys.read));
  allow(grantee, ["s3:PutObject"], arnsOf(keys.write));
  if (encryptionKey) grantKey(grantee, encryptionKey, ["kms:Decrypt", "kms:GenerateDataKey"]);
}

/** The CDK's own grant can allow nothing on a key that is given by alias, so such a key is chosen by a condition. */
function grantKey(grantee: IGrantable, key: IKey, actions: string[]): void {
  const alias = aliasOf(key);
  if (!alias) {
    key.grant(grantee, ...actions);
    return;
  }
  const conditions = { "ForAnyValue:StringEquals": { "kms:ResourceAliases": alias.name } };
  Grant.addToPrincipal({ grantee, actions, resourceArns: [alias.anyKeyArn], conditions });
}

/** Without permission to list, S3 answers 403 for a missing key, and a new job could not be told from denied access. */
function grantListing(grantee: IGrantable, bucket: IBucket): void {
  allow(grantee, ["s3:ListBucket"], [bucket.bucketArn]);
}

function allow(grantee: IGrantable, actions: string[], resourceArns: string[]): void {
  Grant.addToPrincipal({ grantee, actions, resourceArns });
}
