/**
 * The names, region and credentials of the local runtime. Any credentials work, as only a signature's time is checked.
 */
import { devNull } from "node:os";

export const HOST = "127.0.0.1";
export const REGION = "us-east-1";
export const ACCOUNT = "000000000000";
export const BUCKET = "gridfan";
export const CODE_BUCKET = "gridfan-sent-code";
export const FAILURE_QUEUE = "gridfan-failures";
export const FUNCTION_NAMES = { orchestrator: "gridfan-orchestrator", solver: "gridfan-solver" } as const;

export function functionArn(name: string): string {
  return `arn:aws:lambda:${REGION}:${ACCOUNT}:function:${name}`;
}

/** Returns environment variables that keep the SDK from reading any of the user's own AWS settings. */
export function awsEnvironment(accessKeyId: string): Record<string, string> {
  return {
    AWS_ACCESS_KEY_ID: accessKeyId,
    AWS_SECRET_ACCESS_KEY: "local",
    AWS_REGION: REGION,
    AWS_CONFIG_FILE: devNull,
    AWS_SHARED_CREDENTIALS_FILE: devNull,
    AWS_EC2_METADATA_DISABLED: "true",
  };
}

/**
 * The AWS settings that the user's code finds in a local function. As on a stack, they lead to the function's own bucket,
 * unless the user's variables say who else the code is.
 */
export function awsEnvironmentBeside(
  variables: Record<string, string>,
  name: string,
  endpoint: string,
): Record<string, string> {
  const local = awsEnvironment(name);
  const { AWS_REGION, AWS_EC2_METADATA_DISABLED } = local;
  if (variables.AWS_PROFILE) return { AWS_EC2_METADATA_DISABLED };
  return variables.AWS_ACCESS_KEY_ID
    ? { AWS_REGION, AWS_EC2_METADATA_DISABLED }
    : { ...local, AWS_ENDPOINT_URL: endpoint };
}

/**
 * Isolates an SDK client from the user's AWS settings where the environment is not ours to change. It gives a value for
 * each setting that the SDK would otherwise look up.
 */
export function isolatedSdkConfig(accessKeyId = "gridfan-client"): object {
  return {
    credentials: { accessKeyId, secretAccessKey: "local" },
    region: REGION,
    authSchemePreference: [],
    defaultsMode: "standard",
    disableClockSkewCorrection: false,
    disableS3ExpressSessionAuth: true,
    requestChecksumCalculation: "WHEN_REQUIRED",
    responseChecksumValidation: "WHEN_REQUIRED",
    retryMode: "standard",
    sigv4aSigningRegionSet: [REGION],
    useArnRegion: false,
    useDualstackEndpoint: false,
    useFipsEndpoint: false,
    userAgentAppId: "gridfan",
  };
}
