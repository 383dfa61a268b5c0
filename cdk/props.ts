/** The props of the `Gridfan` construct, with their defaults and their validation. */

import type { Duration } from "aws-cdk-lib";
import type { IKey } from "aws-cdk-lib/aws-kms";
import type { IFunction } from "aws-cdk-lib/aws-lambda";
import { RetentionDays } from "aws-cdk-lib/aws-logs";
import type { IBucket } from "aws-cdk-lib/aws-s3";
import type { ITopic } from "aws-cdk-lib/aws-sns";
import type { IQueue } from "aws-cdk-lib/aws-sqs";
import { checkEnvironment } from "../shared/aws/deployment.js";
import { MAX_CONCURRENCY, MAX_TIMEOUT_SECONDS } from "../shared/limits.js";

/** The default of the `concurrency` prop. */
export const DEFAULT_CONCURRENCY = 100;
/** The default of the `jobRetention` prop, in days. */
export const DEFAULT_JOB_RETENTION_DAYS = 30;

// These three limits are Lambda's.
const MIN_MEMORY_MB = 128;
const MAX_MEMORY_MB = 10_240;

const MAX_RETENTION_DAYS = 36_500;
const SECONDS_PER_DAY = 86_400;

/** A bucket, or a prefix in one, whose objects jobs may read in place. It is an entry of the `readFrom` prop. */
export interface ReadableData {
  /** The bucket to read from. It must be in the same region as the stack. */
  readonly bucket: IBucket;
  /**
   * The prefix, such as "logs/", that a key must start with to be readable.
   * @default - the whole bucket
   */
  readonly prefix?: string;
  /**
   * The KMS key that the objects are encrypted with. Give it for a bucket that is imported by name, since the CDK does
   * not know the key of such a bucket.
   * @default - the key of `bucket`, if the CDK knows one
   */
  readonly encryptionKey?: IKey;
}

/** The settings of the `Gridfan` construct. All of them are optional. */
export interface GridfanProps {
  /**
   * A bucket to use in place of a new one. Its encryption, policy and expiry rules stay yours to set.
   * @default - a new private bucket, kept when the stack is destroyed
   */
  readonly bucket?: IBucket;
  /**
   * The KMS key of `bucket`. Give it if the bucket is imported, since the CDK then does not know its key. It cannot be
   * given without `bucket`.
   * @default - the key of `bucket`, if the CDK knows one
   */
  readonly encryptionKey?: IKey;
  /**
   * A topic, queue or function that gets S3's event for each object written under `results/`, failed results included.
   * One result may be written more than once. It must be in the stack's region, and may be neither FIFO nor encrypted
   * with a KMS key that AWS manages.
   * @default - nobody is told
   */
  readonly onResult?: ITopic | IQueue | IFunction;
  /**
   * Environment variables for your own code. The orchestrator gets them too, since it also runs that code. A name may
   * not start with `GRIDFAN_` or `AWS_`.
   * @default - none
   */
  readonly solverEnvironment?: Readonly<Record<string, string>>;
  /**
   * Other buckets and prefixes, in the same region, that jobs may read in place. Nothing is written there.
   * @default - only `inputs/` and `data/` in the construct's bucket
   */
  readonly readFrom?: readonly ReadableData[];
  /**
   * Paths of modules whose default export is a puzzle, a scan or a batch, relative to the working directory.
   * @default - only the built-in puzzles
   */
  readonly programs?: readonly string[];
  /**
   * The older name of `programs`.
   * @default - the value of `programs`
   */
  readonly puzzles?: readonly string[];
  /**
   * Whether a job may bring its own code, so that an edit needs no deploy. Whoever sends code acts with the functions'
   * roles, which reach every job of the stack. Only `grantSendCode` gives that.
   * @default false
   */
  readonly acceptsCode?: boolean;
  /**
   * The most solver calls that a job has in flight, from 1 to 800, unless the job asks for another number. No Lambda
   * concurrency is reserved.
   * @default 100
   */
  readonly concurrency?: number;
  /**
   * The cost limit, in US dollars, of a job that has none of its own. The job stops with the error `CostLimit` once its
   * estimated cost reaches this.
   * @default - no limit
   */
  readonly maxCostUsd?: number;
  /**
   * The solver's memory in MB, from 128 to 10,240. Lambda gives CPU in proportion to memory, and the default is one
   * whole vCPU.
   * @default 1769
   */
  readonly solverMemoryMb?: number;
  /**
   * The orchestrator's memory in MB, from 128 to 10,240. Raise it if a job fails because its input is too large for the
   * orchestrator.
   * @default 3008
   */
  readonly orchestratorMemoryMb?: number;
  /**
   * The solver's timeout, in whole seconds up to 15 minutes. A chunk that takes longer is split.
   * @default Duration.minutes(2)
   */
  readonly solverTimeout?: Duration;
  /**
   * How long CloudWatch keeps the logs of both functions.
   * @default RetentionDays.ONE_MONTH
   */
  readonly logRetention?: RetentionDays;
  /**
   * How long job records, checkpoints, partial results, logs and sent code are kept, in whole days. Inputs and results
   * never expire. With `bucket`, whose expiry rules are yours to set, it can be given only for sent code.
   * @default Duration.days(30)
   */
  readonly jobRetention?: Duration;
  /**
   * For how long a job may go on past twelve handovers when nobody waits for it, counted from its start. It must be less than `jobRetention`. This switches off Lambda's
   * detection of recursive loops for the orchestrator, which then counts its own handovers.
   * @default - a job stops after twelve handovers, or about three hours, unless a client is waiting for it
   */
  readonly maxDuration?: Duration;
}

/** Throws if a prop is out of range, or if two props cannot be used together. */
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
  if (props.acceptsCode !== undefined && typeof props.acceptsCode !== "boolean")
    throw new TypeError(`acceptsCode is ${JSON.stringify(props.acceptsCode)}; give true or false, without quotes`);
  checkEnvironment(props.solverEnvironment, "on a stack");
  checkMaxDuration(props);
  if (props.encryptionKey && !props.bucket)
    throw new Error("encryptionKey is the key of your own bucket; give bucket too");
  if (props.bucket && props.jobRetention && !props.acceptsCode) {
    throw new Error(
      "jobRetention is for the construct's own bucket; on yours, add a rule that expires the prefix jobs/",
    );
  }
}

/** A job that outlasted its retention would lose its list of files, its checkpoints and its sent code while it ran. */
function checkMaxDuration({ maxDuration, jobRetention, bucket, acceptsCode }: GridfanProps): void {
  if (!maxDuration) return;
  const seconds = maxDuration.toSeconds({ integral: false });
  checkRange("maxDuration, in seconds,", seconds, 1, MAX_RETENTION_DAYS * SECONDS_PER_DAY);
  const retentionDays = jobRetention?.toDays() ?? DEFAULT_JOB_RETENTION_DAYS;
  if ((bucket && !acceptsCode) || seconds < retentionDays * SECONDS_PER_DAY) return;
  throw new RangeError(
    `maxDuration is ${maxDuration.toHumanString()}, and must be less than jobRetention, which is ${retentionDays} in days; lower the one or raise the other`,
  );
}

function checkRange(name: string, value: number | undefined, min: number, max: number): void {
  if (value === undefined || (Number.isInteger(value) && value >= min && value <= max)) return;
  throw new RangeError(
    `${name} is ${value}; give a whole number from ${min} to ${max}, or leave it out for the default`,
  );
}
