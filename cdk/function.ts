/** Creates one of the pipeline's two Lambda functions, with its log group, role and code. */
import { cpSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Duration, RemovalPolicy } from "aws-cdk-lib";
import { Role, ServicePrincipal } from "aws-cdk-lib/aws-iam";
import { Architecture, Code, type IFunction, Function as LambdaFunction, Runtime } from "aws-cdk-lib/aws-lambda";
import { LogGroup, type RetentionDays } from "aws-cdk-lib/aws-logs";
import type { Construct } from "constructs";
import type { FunctionRole } from "../shared/aws/deployment.js";
import { distPath } from "../shared/dist-path.js";
import type { UserModule } from "../shared/modules/load.js";
import { acknowledge } from "./findings.js";

interface FunctionSpec {
  role: FunctionRole;
  memoryMb: number;
  timeoutSeconds: number;
  environment: Record<string, string>;
  modules: readonly UserModule[];
  logRetention: RetentionDays;
}

/** Returns the name that a user's module has within a function's asset. No such name can be the handler's own. */
export function puzzleFileName({ program }: UserModule): string {
  return `module-${program.name}.cjs`;
}

/** Creates a function from the same bundle that the local runtime runs. Its role starts with access only to its log. */
export function createFunction(scope: Construct, id: string, spec: FunctionSpec): IFunction {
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
    code: Code.fromAsset(assetDir(spec)),
    memorySize: spec.memoryMb,
    timeout: Duration.seconds(spec.timeoutSeconds),
    environment: spec.environment,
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

/** Returns the folder to deploy: the built bundle's own, or a temporary copy with the user's modules added. */
function assetDir({ role, modules }: FunctionSpec): string {
  if (modules.length === 0) return distPath(role);
  const dir = mkdtempSync(join(tmpdir(), "gridfan-asset-"));
  process.once("exit", () => rmSync(dir, { recursive: true, force: true }));
  cpSync(distPath(role), dir, { recursive: true });
  for (const module of modules) writeFileSync(join(dir, puzzleFileName(module)), module.code);
  return dir;
}
