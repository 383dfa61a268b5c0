/** The names, region and credentials of the local runtime. Of a signature, only its time is checked. */
import { devNull } from "node:os";

export const HOST = "127.0.0.1";
export const REGION = "us-east-1";
export const ACCOUNT = "000000000000";
export const BUCKET = "gridfan";
export const FAILURE_QUEUE = "gridfan-failures";
export const FUNCTION_NAMES = { orchestrator: "gridfan-orchestrator", solver: "gridfan-solver" } as const;

export function functionArn(name: string): string {
  return `arn:aws:lambda:${REGION}:${ACCOUNT}:function:${name}`;
}

/** AWS settings that leave the SDK nothing of the user's to read. */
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

/** The same for a client in someone else's process: a value for each setting that the SDK would look up. */
export function isolatedSdkConfig(): object {
  return {
    credentials: { accessKeyId: "gridfan-client", secretAccessKey: "local" },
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
