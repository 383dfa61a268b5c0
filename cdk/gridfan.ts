/** The entry point "gridfan/cdk", which has the construct that deploys the pipeline. */

import { Annotations, CfnOutput, Duration, Stack } from "aws-cdk-lib";
import { type Alarm, ComparisonOperator, TreatMissingData } from "aws-cdk-lib/aws-cloudwatch";
import type { IGrantable } from "aws-cdk-lib/aws-iam";
import type { IKey } from "aws-cdk-lib/aws-kms";
import { type Function as LambdaFunction, RecursiveLoop } from "aws-cdk-lib/aws-lambda";
import { SqsDestination } from "aws-cdk-lib/aws-lambda-destinations";
import { RetentionDays } from "aws-cdk-lib/aws-logs";
import { EventType, type IBucket } from "aws-cdk-lib/aws-s3";
import { LambdaDestination } from "aws-cdk-lib/aws-s3-notifications";
import { type IQueue, Queue, QueueEncryption } from "aws-cdk-lib/aws-sqs";
import { Construct } from "constructs";
import { compileModules } from "../bundling/compile.js";
import { sourceDigestOf } from "../bundling/source-digest.js";
import { DEFAULTS, OUTPUTS, orchestratorEnvironment, solverEnvironment } from "../shared/aws/deployment.js";
import { factsEnvironment, mayRunBatches, sourcesEnvironment } from "../shared/aws/programs.js";
import { packageVersion, RELEASE_VARIABLE, releaseDigest, VERSION_VARIABLE } from "../shared/aws/version.js";
import { programsIn } from "../shared/contract/older-names.js";
import { INPUTS } from "../shared/jobs/keys.js";
import { planUserCode, puzzleFileName } from "./asset.js";
import { createCodeBucket, createDataBucket } from "./buckets.js";
import { acknowledge, acknowledgeNotificationHandler } from "./findings.js";
import { createFunction } from "./function.js";
import { grantCaller, grantCode, grantOrchestrator, grantOutputs, grantReadFrom, grantSolver } from "./grants.js";
import { notifyOfResults } from "./on-result.js";
import { adoptBucket } from "./own-bucket.js";
import { checkProps, DEFAULT_CONCURRENCY, DEFAULT_JOB_RETENTION_DAYS, type GridfanProps } from "./props.js";

export type { GridfanProps, ReadableData } from "./props.js";

/**
 * The whole pipeline: a bucket, an orchestrator that an upload under `inputs/` starts, and the solver that it fans out
 * to. Keep to one per stack, so that the command's `--stack` flag can find it.
 *
 * @example
 * ```ts
 * import { App, Stack } from "aws-cdk-lib";
 * import { AccountRootPrincipal, Role } from "aws-cdk-lib/aws-iam";
 * import { Gridfan } from "gridfan/cdk";
 *
 * const stack = new Stack(new App(), "Jobs");
 * const gridfan = new Gridfan(stack, "Gridfan", { concurrency: 400 });
 *
 * const operator = new Role(stack, "Operator", { assumedBy: new AccountRootPrincipal() });
 * gridfan.grantRun(operator);
 * ```
 */
export class Gridfan extends Construct {
  /** The bucket that holds inputs, results and the state of jobs. It is yours if you passed the `bucket` prop. */
  readonly bucket: IBucket;
  /** The bucket that holds sent code, if the construct has `acceptsCode`. Whoever may write to it can run any code. */
  readonly codeBucket?: IBucket;
  /**
   * The function that runs a job: it splits the work into chunks, calls the solver for each, and stores the result. It
   * also solves chunks itself when it can get no solver, so give it every grant that you give the solver.
   */
  readonly orchestrator: LambdaFunction;
  /** The function that solves one chunk in each invocation. Grant it whatever your own code needs to reach. */
  readonly solver: LambdaFunction;
  /** The queue that gets each event, an upload or a handover, that the orchestrator failed on three times. */
  readonly failureQueue: IQueue;
  /** The alarm that is raised while the failure queue is not empty. It tells nobody until you add an action. */
  readonly alarm: Alarm;
  /** The bucket's KMS key, if it has one. */
  private readonly key?: IKey;

  /**
   * Adds the pipeline's resources and outputs to the stack, and bundles the modules in `props.programs`.
   * @throws If a prop is out of range, two props conflict, a module cannot be loaded, one of its packages cannot run
   * on Lambda, or S3 can never notify `onResult`.
   */
  constructor(scope: Construct, id: string, props: GridfanProps = {}) {
    super(scope, id);
    checkProps(props);
    const { solverMemoryMb = DEFAULTS.solver.memoryMb, concurrency = DEFAULT_CONCURRENCY } = props;
    const { orchestratorMemoryMb = DEFAULTS.orchestrator.memoryMb, logRetention = RetentionDays.ONE_MONTH } = props;
    const { acceptsCode, jobRetention = Duration.days(DEFAULT_JOB_RETENTION_DAYS) } = props;
    const solverTimeoutSeconds = props.solverTimeout?.toSeconds() ?? DEFAULTS.solver.timeoutSeconds;
    const modules = compileModules(programsIn(props) ?? []);
    const programs = modules.map(({ program }) => program);
    const moduleFiles = modules.map(puzzleFileName);
    const variables = Object.keys(props.solverEnvironment ?? {});
    const userCode = planUserCode(this, modules);

    this.bucket = props.bucket
      ? adoptBucket(this, props.bucket, props.encryptionKey)
      : createDataBucket(this, jobRetention);
    if (acceptsCode) this.codeBucket = createCodeBucket(this, jobRetention);
    const codeBucket = this.codeBucket?.bucketName;
    this.key = props.encryptionKey ?? this.bucket.encryptionKey;
    this.failureQueue = new Queue(this, "Failures", {
      encryption: QueueEncryption.SQS_MANAGED,
      enforceSSL: true,
      retentionPeriod: Duration.days(14),
    });
    acknowledge(this.failureQueue, "AwsSolutions-SQS3", "This queue is itself the destination for failed events.");

    this.solver = createFunction(this, "Solver", {
      role: "solver",
      memoryMb: solverMemoryMb,
      timeoutSeconds: solverTimeoutSeconds,
      environment: { ...props.solverEnvironment, ...solverEnvironment({ moduleFiles, variables, codeBucket }) },
      userCode,
      logRetention,
    });
    const names = { bucket: this.bucket.bucketName, solver: this.solver.functionName };
    this.orchestrator = createFunction(this, "Orchestrator", {
      role: "orchestrator",
      memoryMb: orchestratorMemoryMb,
      timeoutSeconds: DEFAULTS.orchestrator.timeoutSeconds,
      environment: {
        ...props.solverEnvironment,
        [VERSION_VARIABLE]: packageVersion(),
        ...(acceptsCode && { [RELEASE_VARIABLE]: releaseDigest() }),
        ...factsEnvironment(programs),
        ...sourcesEnvironment(modules.map((module) => [module.program.name, sourceDigestOf(module)])),
        ...orchestratorEnvironment({
          ...names,
          solverMemoryMb,
          solverTimeoutSeconds,
          concurrency,
          maxCostUsd: props.maxCostUsd,
          maxDurationSeconds: props.maxDuration?.toSeconds(),
          variables,
          moduleFiles,
          codeBucket,
        }),
      },
      userCode,
      logRetention,
      recursiveLoop: props.maxDuration && RecursiveLoop.ALLOW,
    });
    this.orchestrator.configureAsyncInvoke({ onFailure: new SqsDestination(this.failureQueue), retryAttempts: 2 });
    grantSolver(this, this.key);
    grantOrchestrator(this, this.key);
    if (mayRunBatches({ programs, acceptsCode })) grantOutputs(this);
    for (const grantee of [this.orchestrator, this.solver])
      if (this.codeBucket) grantCode(grantee, this.codeBucket, "read");
    for (const data of props.readFrom ?? []) grantReadFrom(this, data);
    this.bucket.addEventNotification(EventType.OBJECT_CREATED, new LambdaDestination(this.orchestrator), {
      prefix: INPUTS,
    });
    if (props.onResult) {
      notifyOfResults(
        { scope: this, bucket: this.bucket, declaredBucket: props.bucket ?? this.bucket },
        props.onResult,
      );
    }
    if (props.onResult && props.maxDuration) {
      Annotations.of(this).addWarningV2(
        "gridfan:loopOfJobs",
        "maxDuration switches off Lambda's detection of recursive loops, so if the target of onResult starts jobs, nothing would stop a loop of them. Make sure that such a chain ends.",
      );
    }
    acknowledgeNotificationHandler(Stack.of(this));

    this.alarm = this.failureQueue.metricApproximateNumberOfMessagesVisible().createAlarm(this, "Alarm", {
      alarmDescription: "gridfan's orchestrator gave up on an upload. The failure queue has the event and the error.",
      threshold: 1,
      evaluationPeriods: 1,
      comparisonOperator: ComparisonOperator.GREATER_THAN_OR_EQUAL_TO_THRESHOLD,
      treatMissingData: TreatMissingData.NOT_BREACHING,
    });
    new CfnOutput(this, "BucketName", { description: OUTPUTS.bucket, value: this.bucket.bucketName });
    new CfnOutput(this, "OrchestratorName", {
      description: OUTPUTS.orchestrator,
      value: this.orchestrator.functionName,
    });
    new CfnOutput(this, "FailureQueueUrl", { description: OUTPUTS.failures, value: this.failureQueue.queueUrl });
  }

  /**
   * Lets a principal upload inputs, invoke the orchestrator and read results and outputs, and so use the commands `run`, `status`,
   * `logs`, `cancel` and `doctor`. It can also read the functions' environment variables. It can add no code, but can run any
   * that has been sent.
   */
  grantRun(grantee: IGrantable): void {
    grantCaller(this, grantee, this.key);
  }

  /**
   * Gives all that `grantRun` does, and lets a principal send code. That code runs with the functions' roles, so the
   * principal can then do all that they can, to every job of the stack.
   * @throws If the construct does not have `acceptsCode`.
   */
  grantSendCode(grantee: IGrantable): void {
    if (!this.codeBucket) throw new Error("grantSendCode needs a stack that takes code; set acceptsCode: true");
    this.grantRun(grantee);
    grantCode(grantee, this.codeBucket, "send");
  }
}
