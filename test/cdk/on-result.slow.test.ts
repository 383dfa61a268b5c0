import { App, CfnWaitConditionHandle, NestedStack, Stack } from "aws-cdk-lib";
import { Template } from "aws-cdk-lib/assertions";
import { AccountRootPrincipal, PolicyStatement } from "aws-cdk-lib/aws-iam";
import { Alias, Key } from "aws-cdk-lib/aws-kms";
import { Code, Function as LambdaFunction, Runtime } from "aws-cdk-lib/aws-lambda";
import { Bucket } from "aws-cdk-lib/aws-s3";
import { Topic, TopicPolicy } from "aws-cdk-lib/aws-sns";
import { CfnQueuePolicy, Queue, QueueEncryption, QueuePolicy } from "aws-cdk-lib/aws-sqs";
import { describe, expect, test } from "vitest";
import { Gridfan } from "../../cdk/gridfan.js";
import { cycleIn, resourcesOf } from "../support/template.js";

const env = { account: "111111111111", region: "us-east-1" };
const arnOf = (service, name) => `arn:aws:${service}:${env.region}:${env.account}:${name}`;
const KEY_ARN = arnOf("kms", "key/1234abcd-12ab-34cd-56ef-1234567890ab");
const S3 = { Service: "s3.amazonaws.com" };
const FROM_ACCOUNT = { StringEquals: { "aws:SourceAccount": env.account } };
const KEY_STATEMENT = { Effect: "Allow", Principal: S3, Action: ["kms:GenerateDataKey", "kms:Decrypt"], Resource: "*" };

/** Synthesizes an app with the construct in `main`. It fails on a cycle between the stacks or within one. */
function synthApp(propsIn) {
  const app = new App();
  const [main, data, other] = ["Main", "Data", "Other"].map((name) => new Stack(app, name, { env }));
  // The CDK warns of a stack without resources.
  for (const stack of [data, other]) new CfnWaitConditionHandle(stack, "Filler");
  const gridfan = new Gridfan(main, "Gridfan", propsIn({ app, main, data, other }));
  app.synth();
  const stacks = app.node.findAll().filter(Stack.isStack);
  const templates = Object.fromEntries(
    stacks.map((stack) => [stack.node.id.toLowerCase(), Template.fromStack(stack).toJSON()]),
  );
  expect(Object.values(templates).flatMap(cycleIn)).toEqual([]);
  return {
    ...templates,
    all: (type) => Object.values(templates).flatMap((template) => resourcesOf(template, type)),
    notification: resourcesOf(templates.main, "Custom::S3BucketNotifications")[0],
    deployedFirst: main.dependencies.map(({ node }) => node.id),
    warnings: gridfan.node.metadata.map(({ data }) => String(data)).filter((text) => text.includes("gridfan:onResult")),
  };
}

const forS3 = ({ Statement }) => Statement.filter(({ Principal }) => Principal.Service === S3.Service);
const statementIn = (warning) => JSON.parse(/\{.*\}/.exec(warning)[0]);
const idsOf = ({ Resources }, type) => Object.keys(Resources).filter((id) => Resources[id].Type === type);
const createFunction = (stack, functionName) =>
  new LambdaFunction(stack, "Told", {
    functionName,
    runtime: Runtime.NODEJS_24_X,
    handler: "a.b",
    code: Code.fromInline("0"),
  });

/** Each kind of bucket, and whether a policy in the stack `other` can name it. */
const BUCKETS = [
  ["the construct's bucket", () => undefined, false],
  ["a bucket of the construct's stack", ({ main }) => new Bucket(main, "Mine"), false],
  ["a bucket with a fixed name", ({ main }) => new Bucket(main, "Mine", { bucketName: "mine" }), true],
  ["a bucket of the target's stack", ({ other }) => new Bucket(other, "Mine"), true],
  [
    "a bucket of a third stack that needs the target's",
    ({ data, other }) => new Bucket(data, "Mine", { encryptionKey: new Key(other, "BucketKey") }),
    false,
  ],
  ["an imported bucket", ({ main }) => Bucket.fromBucketName(main, "Mine", "mine"), true],
];

const TOPIC = {
  kind: "topic",
  action: "sns:Publish",
  arn: arnOf("sns", "told"),
  policyType: "AWS::SNS::TopicPolicy",
  create: (stack, { key, ...props } = {}) => new Topic(stack, "Told", { masterKey: key, ...props }),
  importIt: (stack, topicArn, keyArn) => Topic.fromTopicAttributes(stack, "Told", { topicArn, keyArn }),
  createPolicy: (stack, topic) => new TopicPolicy(stack, "Owners", { topics: [topic] }),
};
const QUEUE = {
  kind: "queue",
  action: "sqs:SendMessage",
  arn: arnOf("sqs", "told"),
  policyType: "AWS::SQS::QueuePolicy",
  create: (stack, { key, ...props } = {}) => new Queue(stack, "Told", { encryptionMasterKey: key, ...props }),
  importIt: (stack, queueArn, keyArn) => Queue.fromQueueAttributes(stack, "Told", { queueArn, keyArn }),
  createPolicy: (stack, queue) => new QueuePolicy(stack, "Owners", { queues: [queue] }),
};

describe.each([TOPIC, QUEUE])("a $kind", ({ kind, action, arn, policyType, create, importIt, createPolicy }) => {
  const service = action.split(":")[0];

  test.each(BUCKETS)("of another stack lets S3 send from %s", (_name, bucketIn, isNamed) => {
    const app = synthApp((stacks) => ({
      bucket: bucketIn(stacks),
      onResult: create(stacks.other, { enforceSSL: true }),
    }));
    const [policy] = resourcesOf(app.other, policyType);
    expect(app.all(policyType).filter((each) => JSON.stringify(each).includes("Told"))).toEqual([policy]);
    const [{ Condition, ...statement }] = forS3(policy.Properties.PolicyDocument);
    expect(statement).toMatchObject({ Effect: "Allow", Action: action });
    const fromBucket = {
      ArnLike: { "aws:SourceArn": expect.toSatisfy((value) => /mine/i.test(JSON.stringify(value))) },
    };
    expect(Condition).toEqual({ ...FROM_ACCOUNT, ...(isNamed && fromBucket) });
    expect(app.deployedFirst).toContain("Other");
    expect(app.warnings).toEqual([]);
  });

  test("of the parent of the construct's nested stack makes no cycle", () => {
    const parent = new Stack(new App(), "Parent");
    new Gridfan(new NestedStack(parent, "Nested"), "Gridfan", { onResult: create(parent) });
    const template = Template.fromStack(parent).toJSON();
    expect(resourcesOf(template, "AWS::CloudFormation::Stack")[0].DependsOn).toContain(idsOf(template, policyType)[0]);
  });

  test("with a policy of its owner's has the same statements in both, and the notification waits for them", () => {
    const app = synthApp(({ main }) => {
      const onResult = create(main);
      const owners = new PolicyStatement({
        principals: [new AccountRootPrincipal()],
        actions: [action],
        resources: [arn],
      });
      createPolicy(main, onResult).document.addStatements(owners);
      return { onResult };
    });
    const ids = idsOf(app.main, policyType).filter((id) => !id.startsWith("GridfanFailures"));
    expect(ids).toEqual([expect.stringMatching(/^ToldPolicy/), expect.stringMatching(/^Owners/)]);
    expect(app.main.Resources[ids[1]].Properties).toEqual(app.main.Resources[ids[0]].Properties);
    expect(app.main.Resources[ids[0]].Properties.PolicyDocument.Statement).toMatchObject([
      { Resource: arn },
      { Principal: S3, Action: action, Condition: { ArnLike: { "aws:SourceArn": expect.anything() } } },
    ]);
    expect(app.notification.DependsOn).toEqual(expect.arrayContaining(ids));
  });

  test.each([
    ["main", "main"],
    ["main", "data"],
    ["other", "other"],
    ["other", "data"],
  ])("in %s lets S3 use its key in %s, which is also the bucket's", (targetStack, keyStack) => {
    const app = synthApp((stacks) => {
      const key = new Key(stacks[keyStack], "Key");
      const bucket = new Bucket(stacks.main, "Mine", { encryptionKey: key });
      return { bucket, onResult: create(stacks[targetStack], { key }) };
    });
    expect(forS3(app.all("AWS::KMS::Key")[0].Properties.KeyPolicy)).toEqual([KEY_STATEMENT]);
    expect(app.warnings).toEqual([]);
  });

  test("lets S3 use the key behind an alias that the app creates", () => {
    const app = synthApp(({ main, data }) => ({
      onResult: create(main, { key: new Key(data, "Key").addAlias("mine") }),
    }));
    expect(forS3(app.all("AWS::KMS::Key")[0].Properties.KeyPolicy)).toEqual([KEY_STATEMENT]);
    expect(app.deployedFirst).toContain("Data");
  });

  test.each([
    ["its key", (stack) => create(stack, { key: Key.fromKeyArn(stack, "Key", KEY_ARN) })],
    ["its key's alias", (stack) => create(stack, { key: Alias.fromAliasName(stack, "Key", "alias/mine") })],
    ["itself and its key", (stack) => importIt(stack, arn, KEY_ARN)],
  ])("warns with the key's statement if %s came by import", (_name, targetIn) => {
    const { warnings } = synthApp(({ main }) => ({ onResult: targetIn(main) }));
    expect(warnings.filter((text) => text.includes("gridfan:onResultKey")).map(statementIn)).toEqual([KEY_STATEMENT]);
  });

  test.each([
    ["the construct's bucket", () => undefined, {}],
    [
      "an imported bucket",
      (stack) => Bucket.fromBucketName(stack, "Mine", "mine"),
      { ArnLike: { "aws:SourceArn": "arn:aws:s3:::mine" } },
    ],
  ])("that is imported gets no policy, but a warning with the statement for %s", (_name, bucketIn, fromBucket) => {
    const app = synthApp(({ main }) => ({ bucket: bucketIn(main), onResult: importIt(main, arn) }));
    expect(app.warnings.map(statementIn)).toEqual([
      { Effect: "Allow", Principal: S3, Action: action, Resource: arn, Condition: { ...FROM_ACCOUNT, ...fromBucket } },
    ]);
    expect(JSON.stringify(app.all(policyType))).not.toContain("told");
    expect(JSON.stringify(app.notification)).toContain(arn);
  });

  const managed = `alias/aws/${service}`;
  test.each([
    ["is FIFO", (stack) => create(stack, { fifo: true }), `give a standard ${kind}`],
    ["is imported and FIFO", (stack) => importIt(stack, `${arn}.fifo`), "FIFO"],
    [
      "is FIFO by an ARN with tokens",
      (stack) => importIt(stack, stack.formatArn({ service, resource: "a.fifo" })),
      "FIFO",
    ],
    ["has AWS's key", (stack) => create(stack, { key: Alias.fromAliasName(stack, "Key", managed) }), managed],
    ["is imported with AWS's key", (stack) => importIt(stack, arn, arnOf("kms", managed)), managed],
    ["is in another region", (stack) => importIt(stack, arn.replace("us-east-1", "eu-west-1")), "is in eu-west-1"],
  ])("is refused if it %s", (_name, targetIn, words) => {
    expect(() => synthApp(({ main }) => ({ onResult: targetIn(main) }))).toThrow(words);
  });
});

test("a queue is refused with KMS_MANAGED, and accepted with the remedy that the error gives", () => {
  const synthWith = (encryption) => synthApp(({ main }) => ({ onResult: new Queue(main, "Told", { encryption }) }));
  expect(() => synthWith(QueueEncryption.KMS_MANAGED)).toThrow(/alias\/aws\/sqs.*SQS_MANAGED/);
  const app = synthWith(QueueEncryption.SQS_MANAGED);
  expect(app.notification.DependsOn).toContainEqual(expect.stringMatching(/^ToldPolicy/));
});

test("a queue whose policy is plain JSON keeps its statements, and gets S3's", () => {
  const app = synthApp(({ other }) => {
    const onResult = new Queue(other, "Told");
    new CfnQueuePolicy(other, "Owners", {
      queues: [onResult.queueUrl],
      policyDocument: { Statement: [{ Sid: "Own" }] },
    });
    return { onResult };
  });
  const policies = idsOf(app.other, QUEUE.policyType).map((id) => app.other.Resources[id].Properties.PolicyDocument);
  const both = { Statement: [{ Sid: "Own" }, { Principal: S3, Action: QUEUE.action }] };
  expect(policies).toMatchObject([both, both]);
});

test("a warning has no tokens in it where the stack has no account or region", () => {
  const stack = new Stack(new App(), "Test");
  const onResult = Topic.fromTopicArn(stack, "Told", stack.formatArn({ service: "sns", resource: "told" }));
  const gridfan = new Gridfan(stack, "Gridfan", { bucket: Bucket.fromBucketName(stack, "Mine", "mine"), onResult });
  const warning = gridfan.node.metadata.find(({ data }) => String(data).includes("gridfan:onResultPolicy")).data;
  expect(warning).toContain("<the bucket's account id>");
  expect(warning).not.toContain("Token");
});

describe("a function", () => {
  test.each(BUCKETS)("of another stack may be invoked for %s", (_name, bucketIn) => {
    const app = synthApp((stacks) => ({ bucket: bucketIn(stacks), onResult: createFunction(stacks.other) }));
    const id = idsOf(app.main, "AWS::Lambda::Permission").find((each) => each.includes("Told"));
    expect(app.main.Resources[id].Properties).toMatchObject({ Principal: S3.Service, SourceAccount: env.account });
    expect(app.notification.DependsOn).toContain(id);
    expect(app.warnings).toEqual([]);
  });

  test("of another account gets its permission in its own stack", () => {
    const app = synthApp(({ app }) => ({
      onResult: createFunction(new Stack(app, "Far", { env: { ...env, account: "222222222222" } }), "told"),
    }));
    expect(resourcesOf(app.far, "AWS::Lambda::Permission")).toMatchObject([
      { Properties: { Principal: S3.Service, SourceAccount: env.account } },
    ]);
    expect(idsOf(app.main, "AWS::Lambda::Permission")).toHaveLength(1);
    expect(app.deployedFirst).toContain("Far");
  });

  test("that is imported gets a warning only if no permission can be added", () => {
    const warningsFor = (arn) =>
      synthApp(({ main }) => ({ onResult: LambdaFunction.fromFunctionArn(main, "Told", arn) })).warnings;
    const ours = arnOf("lambda", "function:told");
    const theirs = ours.replace(env.account, "222222222222");
    expect(warningsFor(ours)).toEqual([]);
    expect(warningsFor(theirs).map(statementIn)).toEqual([
      { Effect: "Allow", Principal: S3, Action: "lambda:InvokeFunction", Resource: theirs, Condition: FROM_ACCOUNT },
    ]);
  });
});
