/** Creates one of the pipeline's two Lambda functions, with its log group, role and code. */
import { Duration, RemovalPolicy } from "aws-cdk-lib";
import { Role, ServicePrincipal } from "aws-cdk-lib/aws-iam";
import { Architecture, Code, Function as LambdaFunction, type RecursiveLoop, Runtime } from "aws-cdk-lib/aws-lambda";
import { LogGroup, type RetentionDays } from "aws-cdk-lib/aws-logs";
import type { Construct } from "constructs";
import type { ModuleFolder } from "../bundling/write.js";
import type { FunctionRole } from "../shared/aws/deployment.js";
import { assetDir } from "./asset.js";
import { acknowledge } from "./findings.js";

interface FunctionSpec {
  role: FunctionRole;
  memoryMb: number;
  timeoutSeconds: number;
  environment: Record<string, string>;
  userCode: ModuleFolder;
  logRetention: RetentionDays;
  recursiveLoop?: RecursiveLoop;
}

/**
 * A bundle loads a shipped package with `require`, even if that is an ES module. Node.js 24 can do that, but Lambda
 * turns it off unless `NODE_OPTIONS` has these flags.
 */
const FLAGS_FOR_PACKAGES = "--experimental-require-module --experimental-detect-module";

/** Creates a function from the same bundle that the local runtime runs. Its role starts with access only to its log. */
export function createFunction(scope: Construct, id: string, spec: FunctionSpec): LambdaFunction {
  const logGroup = new LogGroup(scope, `${id}Logs`, {
    retention: spec.logRetention,
    removalPolicy: RemovalPolicy.DESTROY,
  });
  const role = new Role(scope, `${id}Role`, { assumedBy: new ServicePrincipal("lambda.amazonaws.com") });
  logGroup.grantWrite(role);
  const lambdaFunction = new LambdaFunction(scope, id, {
    description: `gridfan ${spec.role}`,
    runtime: Runtime.NODEJS_24_X,
    architecture: Architecture.ARM_64,
    handler: "index.handler",
    code: Code.fromAsset(assetDir(spec.role, spec.userCode)),
    memorySize: spec.memoryMb,
    timeout: Duration.seconds(spec.timeoutSeconds),
    environment: environmentOf(spec),
    recursiveLoop: spec.recursiveLoop,
    logGroup,
    role,
  });
  acknowledge(
    lambdaFunction,
    "AwsSolutions-L1",
    "The bundles are tested on Node.js 24, which Lambda supports until April 2028.",
  );
  return lambdaFunction;
}

function environmentOf({ environment, userCode }: FunctionSpec): Record<string, string> {
  if (userCode.copies.length === 0) return environment;
  return { ...environment, NODE_OPTIONS: `${FLAGS_FOR_PACKAGES} ${environment.NODE_OPTIONS ?? ""}`.trim() };
}
