import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { App, Duration, Stack } from "aws-cdk-lib";
import { Annotations, Match, Template } from "aws-cdk-lib/assertions";
import { Key } from "aws-cdk-lib/aws-kms";
import { Function as LambdaFunction } from "aws-cdk-lib/aws-lambda";
import { RetentionDays } from "aws-cdk-lib/aws-logs";
import { Bucket, BucketEncryption } from "aws-cdk-lib/aws-s3";
import { Topic } from "aws-cdk-lib/aws-sns";
import { Queue } from "aws-cdk-lib/aws-sqs";
import { beforeAll, expect, test } from "vitest";
import { Gridfan } from "../../cdk/gridfan.js";
import { ROOT, tempDir, tempFile } from "../support/files.js";
import { synth } from "../support/synth.js";
import { cycleIn, environmentOf, functionOf, grantsOf, permits, resourcesOf } from "../support/template.js";

let template: object;
beforeAll(() => {
  template = synth();
});

test("the bucket is private, encrypted, TLS-only and kept, and only scratch objects expire", () => {
  const [bucket] = resourcesOf(template, "AWS::S3::Bucket");
  expect(bucket.DeletionPolicy).toBe("RetainExceptOnCreate");
  expect(bucket.UpdateReplacePolicy).toBe("Retain");
  expect(Object.values(bucket.Properties.PublicAccessBlockConfiguration)).toEqual([true, true, true, true]);
  expect(JSON.stringify(bucket.Properties.BucketEncryption)).toContain("AES256");
  const expiring = bucket.Properties.LifecycleConfiguration.Rules.filter((rule) => rule.ExpirationInDays);
  expect(expiring).toMatchObject([{ Prefix: "jobs/", ExpirationInDays: 30 }]);
  expect(resourcesOf(template, "AWS::S3::BucketPolicy")[0].Properties.PolicyDocument.Statement).toMatchObject([
    { Effect: "Deny", Condition: { Bool: { "aws:SecureTransport": "false" } } },
  ]);
  const [{ Properties }] = resourcesOf(template, "Custom::S3BucketNotifications");
  expect(Properties.NotificationConfiguration.LambdaFunctionConfigurations).toMatchObject([
    { Events: ["s3:ObjectCreated:*"], Filter: { Key: { FilterRules: [{ Name: "prefix", Value: "inputs/" }] } } },
  ]);
});

test.each(["orchestrator", "solver"])(
  "the %s fits a new account, and has every variable that its bundle reads",
  (role) => {
    const settings = functionOf(template, role);
    expect(settings).toMatchObject({ Runtime: "nodejs24.x", Architectures: ["arm64"] });
    expect(settings.MemorySize).toBeLessThanOrEqual(3008);
    expect(settings).not.toHaveProperty("ReservedConcurrentExecutions");
    expect(template.Resources[settings.LoggingConfig.LogGroup.Ref].Properties.RetentionInDays).toBe(30);
    const read = readFileSync(join(ROOT, "dist", role, "index.cjs"), "utf8")
      .replaceAll("\\\n", "")
      .match(/GRIDFAN_[A-Z_]+/g);
    const readByClients = ["GRIDFAN_VERSION", "GRIDFAN_SOURCES"];
    const withDefault = [
      "GRIDFAN_CODE_BUCKET",
      "GRIDFAN_FILES_AT_ONCE",
      "GRIDFAN_MAX_DURATION_SECONDS",
      "GRIDFAN_SDK_CONFIG",
      "GRIDFAN_SENT_CODE",
      "GRIDFAN_SETTING_NAMES",
      "GRIDFAN_VARIABLES",
    ];
    expect(new Set(Object.keys(environmentOf(template, role)).filter((name) => !readByClients.includes(name)))).toEqual(
      new Set(read.filter((name) => !withDefault.includes(name))),
    );
  },
);

test("failed events go to a queue that has an alarm", () => {
  const [queue] = resourcesOf(template, "AWS::Lambda::EventInvokeConfig")[0].Properties.DestinationConfig.OnFailure
    .Destination["Fn::GetAtt"];
  expect(resourcesOf(template, "AWS::CloudWatch::Alarm")[0].Properties.Dimensions[0].Value["Fn::GetAtt"][0]).toBe(
    queue,
  );
});

test("there is no dependency cycle, by a check that finds the usual one", () => {
  expect(cycleIn(template)).toEqual([]);
  const stack = new Stack(new App(), "Test");
  const { orchestrator } = new Gridfan(stack, "Gridfan");
  orchestrator.grantInvoke(orchestrator);
  expect(cycleIn(Template.fromStack(stack, { skipCyclicalDependenciesCheck: true }).toJSON())).not.toEqual([]);
});

test.each(["inputs/a", "results/a.json", "jobs/1/job.json", "jobs/1/checkpoints/a.json"])(
  "a solver cannot write %s",
  async (key) => {
    const may = (path) =>
      permits(grantsOf(template, "GridfanSolverRole"), ["s3:PutObject", `arn:aws:s3:::gridfan/${path}`]);
    expect([await may(key), await may("jobs/1/parts/0-1.json")]).toEqual([false, true]);
  },
);

test("props reach the functions", () => {
  const sizes = {
    solverMemoryMb: 128,
    orchestratorMemoryMb: 10_240,
    concurrency: 800,
    maxCostUsd: 0.5,
    solverTimeout: Duration.minutes(15),
  };
  const tuned = synth(() => ({ ...sizes, logRetention: RetentionDays.ONE_DAY, jobRetention: Duration.days(2) }));
  expect(functionOf(tuned, "solver")).toMatchObject({ MemorySize: 128, Timeout: 900 });
  expect(functionOf(tuned, "orchestrator").MemorySize).toBe(10_240);
  expect(environmentOf(tuned, "orchestrator")).toMatchObject({
    GRIDFAN_CONCURRENCY: "800",
    GRIDFAN_MAX_COST_USD: "0.5",
    GRIDFAN_SOLVER_MEMORY_MB: "128",
  });
  expect(JSON.stringify(tuned)).toMatch(/"ExpirationInDays":2\b.*"RetentionInDays":1\b/);
});

test.each([
  [{ concurrency: 801 }, "concurrency is 801; give a whole number from 1 to 800"],
  [{ maxCostUsd: 0 }, "maxCostUsd is 0; give a number above 0"],
  [{ solverEnvironment: { GRIDFAN_BUCKET: "x" } }, "GRIDFAN_BUCKET has a name that"],
  [{ logRetention: 8 }, "logRetention is 8"],
  [{ solverMemoryMb: 127 }, "from 128 to 10240"],
  [{ solverTimeout: Duration.seconds(901) }, "from 1 to 900"],
  [{ jobRetention: Duration.hours(12) }, "jobRetention, in days, is 0.5"],
  [{ programs: ["nowhere.ts"] }, "cannot build the program nowhere.ts"],
  [{ puzzles: ["nowhere.ts"] }, "cannot build the program nowhere.ts"],
  [{ programs: [], puzzles: [] }, "puzzles is the older name of programs"],
])("a bad prop is refused: %#", (props, words) => {
  expect(() => synth(() => props)).toThrow(words);
});

test("a module that is named index does not take the handler's place in the assets", () => {
  const file = tempFile("index.ts", 'export default { name: "index", map: () => 1, merge: (a) => a };');
  const app = new App({ outdir: tempDir() });
  new Gridfan(new Stack(app, "Test"), "Gridfan", { programs: [file] });
  const { directory } = app.synth();
  const assets = readdirSync(directory).filter((name) => name.startsWith("asset."));
  const handlers = assets.map((name) => readFileSync(join(directory, name, "index.cjs"), "utf8"));
  const built = ["orchestrator", "solver"].map((role) => readFileSync(join(ROOT, "dist", role, "index.cjs"), "utf8"));
  expect(built.map((bundle) => handlers.includes(bundle))).toEqual([true, true]);
});

test("a bucket from another stack makes no cycle, and its key is granted", () => {
  const other = synth((stack) => ({
    bucket: new Bucket(new Stack(stack.node.root, "Data"), "Mine", { encryption: BucketEncryption.KMS }),
  }));
  expect(resourcesOf(other, "AWS::S3::Bucket")).toEqual([]);
  expect(resourcesOf(other, "Custom::S3BucketNotifications")[0].Properties.Managed).toBe(false);
  expect(JSON.stringify(other)).toContain("kms:Decrypt");
});

test("readFrom lets the functions read a prefix of an encrypted bucket, and no more", async () => {
  const reading = synth((stack) => {
    const encryptionKey = Key.fromKeyArn(stack, "Key", "arn:aws:kms:us-east-1:111111111111:key/theirs");
    return {
      readFrom: [
        { bucket: Bucket.fromBucketArn(stack, "Theirs", "arn:aws:s3:::theirs"), prefix: "logs/", encryptionKey },
      ],
    };
  });
  const onTheirs = (role) => grantsOf(reading, role).filter(([, arn]) => arn.includes("theirs"));
  const reads = [
    ["s3:GetObject", "arn:aws:s3:::theirs/logs/*"],
    ["kms:Decrypt", "arn:aws:kms:us-east-1:111111111111:key/theirs"],
  ];
  expect(onTheirs("GridfanSolverRole")).toEqual(reads);
  expect(onTheirs("GridfanOrchestratorRole")).toEqual([
    ...reads,
    ["s3:ListBucket", "arn:aws:s3:::theirs", expect.anything()],
  ]);
  const mayList = (prefix) =>
    permits(onTheirs("GridfanOrchestratorRole"), ["s3:ListBucket", "arn:aws:s3:::theirs", { "s3:prefix": prefix }]);
  expect([await mayList("logs/2026/"), await mayList("private/")]).toEqual([true, false]);
});

const FLAG = "@aws-cdk/aws-s3:keepNotificationInImportedBucket";
const expiring = [{ prefix: "jobs/", noncurrentVersionExpiration: Duration.days(1) }];
const keyIn = (stack) => Key.fromKeyArn(stack, "Key", "arn:aws:kms:us-east-1:111111111111:key/mine");

test.each([
  [
    "imported by name",
    (stack) => ({ bucket: Bucket.fromBucketName(stack, "B", "mine") }),
    ["encryptionKey", FLAG, "noncurrent"],
  ],
  [
    "imported with its key",
    (stack) => ({ bucket: Bucket.fromBucketName(stack, "B", "mine"), encryptionKey: keyIn(stack) }),
    [FLAG, "noncurrent"],
  ],
  ["of another stack", (stack) => ({ bucket: new Bucket(new Stack(stack.node.root, "Data"), "B") }), [FLAG]],
  ["with versions", (stack) => ({ bucket: new Bucket(stack, "B", { versioned: true }) }), ["noncurrent"]],
  [
    "with versions that expire",
    (stack) => ({ bucket: new Bucket(stack, "B", { versioned: true, lifecycleRules: expiring }) }),
    [],
  ],
])("a bucket %s gets the warnings that it needs", (_name, propsIn, remedies) => {
  const stack = new Stack(new App(), "Test");
  const props = propsIn(stack);
  new Gridfan(stack, "Gridfan", props);
  const warnings = Annotations.fromStack(stack).findWarning("/Test/Gridfan", Match.anyValue());
  expect(warnings.map(({ entry }) => entry.data)).toEqual(remedies.map((words) => expect.stringContaining(words)));
  const granted = grantsOf(Template.fromStack(stack).toJSON(), "GridfanSolverRole").some(
    ([action]) => action === "kms:Decrypt",
  );
  expect(granted).toBe("encryptionKey" in props);
});

test.each([
  ["TopicConfigurations", (stack) => new Topic(stack, "Told")],
  ["QueueConfigurations", (stack) => new Queue(stack, "Told")],
  ["LambdaFunctionConfigurations", (stack) => LambdaFunction.fromFunctionName(stack, "Told", "told")],
])("onResult adds to the %s, and both functions get solverEnvironment", (field, targetIn) => {
  const told = synth((stack) => ({ onResult: targetIn(stack), solverEnvironment: { TABLE: "mine" } }));
  const { NotificationConfiguration } = resourcesOf(told, "Custom::S3BucketNotifications")[0].Properties;
  expect(NotificationConfiguration[field].at(-1).Filter.Key.FilterRules).toEqual([
    { Name: "prefix", Value: "results/" },
  ]);
  expect([cycleIn(told), environmentOf(told, "solver").TABLE, environmentOf(told, "orchestrator").TABLE]).toEqual([
    [],
    "mine",
    "mine",
  ]);
});
