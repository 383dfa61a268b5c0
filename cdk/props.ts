import type { Duration } from "aws-cdk-lib";
import type { IKey } from "aws-cdk-lib/aws-kms";
import type { IFunction } from "aws-cdk-lib/aws-lambda";
import { RetentionDays } from "aws-cdk-lib/aws-logs";
import type { IBucket } from "aws-cdk-lib/aws-s3";
import type { ITopic } from "aws-cdk-lib/aws-sns";
import type { IQueue } from "aws-cdk-lib/aws-sqs";
import { checkEnvironment } from "../shared/aws/deployment.js";
import { MAX_CONCURRENCY } from "../shared/limits.js";

export const DEFAULT_CONCURRENCY = 100;
export const DEFAULT_JOB_RETENTION_DAYS = 30;

// These three limits are Lambda's.
const MIN_MEMORY_MB = 128;
const MAX_MEMORY_MB = 10_240;
const MAX_TIMEOUT_SECONDS = 900;

const MAX_RETENTION_DAYS = 36_500;

export interface ReadableData {
  readonly bucket: IBucket;
  /** @default - the whole bucket */
  readonly prefix?: string;
  /**
   * The key that the objects are encrypted with. A bucket that is imported by name does not know its own.
   * @default - the bucket's
   */
  readonly encryptionKey?: IKey;
}

export interface GridfanProps {
  /**
   * A bucket to use in place of a new one. Its encryption, policy and expiry rules stay yours to set.
   * @default - a new private bucket, kept when the stack is destroyed
   */
  readonly bucket?: IBucket;
  /**
   * The KMS key of that bucket, if it is imported and so does not know it.
   * @default - the bucket's
   */
  readonly encryptionKey?: IKey;
  /**
   * Gets S3's event for each object that is written under `results/`. One result may be written more than once.
   * @default - nobody is told
   */
  readonly onResult?: ITopic | IQueue | IFunction;
  /**
   * Variables for your own code. The orchestrator gets them too, since it also runs that code.
   * @default - none
   */
  readonly solverEnvironment?: Readonly<Record<string, string>>;
  /**
   * Other places that jobs may read in place, in the same region. Nothing is written there.
   * @default - only the construct's own bucket
   */
  readonly readFrom?: readonly ReadableData[];
  /**
   * Paths of modules whose default export is a puzzle or a scan, relative to the working directory.
   * @default - only the built-in puzzles
   */
  readonly puzzles?: readonly string[];
  /**
   * Solver calls in flight per job, unless the job asks for another number. Nothing is reserved.
   * @default 100
   */
  readonly concurrency?: number;
  /**
   * A job stops as `CostLimit` once its estimate reaches this many dollars, unless it has a limit of its own.
   * @default - no limit
   */
  readonly maxCostUsd?: number;
  /** @default 1769 */
  readonly solverMemoryMb?: number;
  /** @default 3008 */
  readonly orchestratorMemoryMb?: number;
  /**
   * A chunk that takes longer is split.
   * @default Duration.minutes(2)
   */
  readonly solverTimeout?: Duration;
  /** @default RetentionDays.ONE_MONTH */
  readonly logRetention?: RetentionDays;
  /**
   * How long job records, checkpoints and partial results stay. Inputs and results never expire.
   * @default Duration.days(30)
   */
  readonly jobRetention?: Duration;
}

export function checkProps(props: GridfanProps): void {
  checkRange("concurrency", props.concurrency, 1, MAX_CONCURRENCY);
  checkRange("solverMemoryMb", props.solverMemoryMb, MIN_MEMORY_MB, MAX_MEMORY_MB);
  checkRange("orchestratorMemoryMb", props.orchestratorMemoryMb, MIN_MEMORY_MB, MAX_MEMORY_MB);
  checkRange("solverTimeout, in seconds,", props.solverTimeout?.toSeconds({ integral: false }), 1, MAX_TIMEOUT_SECONDS);
  checkRange("jobRetention, in days,", props.jobRetention?.toDays({ integral: false }), 1, MAX_RETENTION_DAYS);
  if (props.maxCostUsd !== undefined && !(Number.isFinite(props.maxCostUsd) && props.maxCostUsd > 0)) {
    throw new RangeError(`maxCostUsd is ${props.maxCostUsd}; give a number above 0, or leave it out for no limit`);
  }
  if (props.logRetention !== undefined && !(props.logRetention in RetentionDays)) {
    throw new RangeError(
      `logRetention is ${props.logRetention}; give a number of days that CloudWatch knows, such as 7 or 30`,
    );
  }
  checkEnvironment(props.solverEnvironment);
  if (props.encryptionKey && !props.bucket)
    throw new Error("encryptionKey is the key of your own bucket; give bucket too");
  if (props.bucket && props.jobRetention) {
    throw new Error(
      "jobRetention is for the construct's own bucket; on yours, add a rule that expires the prefix jobs/",
    );
  }
}

function checkRange(name: string, value: number | undefined, min: number, max: number): void {
  if (value === undefined || (Number.isInteger(value) && value >= min && value <= max)) return;
  throw new RangeError(
    `${name} is ${value}; give a whole number from ${min} to ${max}, or leave it out for the default`,
  );
}
