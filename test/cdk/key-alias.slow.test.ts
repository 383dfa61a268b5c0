import { App, Stack } from "aws-cdk-lib";
import { Template } from "aws-cdk-lib/assertions";
import { AccountRootPrincipal, Role } from "aws-cdk-lib/aws-iam";
import { Alias, Key } from "aws-cdk-lib/aws-kms";
import { Bucket } from "aws-cdk-lib/aws-s3";
import { AwsSolutionsChecks } from "cdk-nag";
import { describe, expect, test } from "vitest";
import { Gridfan } from "../../cdk/gridfan.js";
import { synth } from "../support/synth.js";
import { grantsOf, permits } from "../support/template.js";

const FLAG = "@aws-cdk/aws-kms:applyImportedAliasPermissionsToPrincipal";
const KMS = "arn:aws:kms:us-east-1:000000000000";
const byName = (stack) => Alias.fromAliasName(stack, "Key", "alias/mine");
const byArn = (stack) => Key.fromKeyArn(stack, "Key", `${KMS}:alias/mine`);
const byBuiltArn = (stack) => Key.fromKeyArn(stack, "Key", stack.formatArn({ service: "kms", resource: "alias/mine" }));
const imported = (stack, encryptionKey) =>
  Bucket.fromBucketAttributes(stack, "Mine", { bucketName: "mine", encryptionKey });

const FUNCTIONS = ["GridfanSolverRole", "GridfanOrchestratorRole"];
const USES = [
  ["encryptionKey", (stack, key) => ({ bucket: imported(stack), encryptionKey: key }), true],
  ["the key of an imported bucket", (stack, key) => ({ bucket: imported(stack, key) }), true],
  ["a key in readFrom", (stack, key) => ({ readFrom: [{ bucket: imported(stack), encryptionKey: key }] }), false],
];

describe.each([
  ["name", byName, false],
  ["name, with the CDK's flag", byName, true],
  ["ARN", byArn, false],
  ["ARN, with the CDK's flag", byArn, true],
  ["an ARN with tokens", byBuiltArn, false],
])("an alias that is given by %s", (_how, keyIn, flag) => {
  test.each(USES)("works as %s, and allows no other key", async (_use, propsIn, writes) => {
    const stack = new Stack(new App({ context: { [FLAG]: flag } }), "Test");
    const gridfan = new Gridfan(stack, "Gridfan", propsIn(stack, keyIn(stack)));
    gridfan.grantRun(new Role(stack, "Runner", { assumedBy: new AccountRootPrincipal() }));
    const template = Template.fromStack(stack).toJSON();
    for (const role of writes ? [...FUNCTIONS, "Runner"] : FUNCTIONS) {
      const may = (action, aliases) =>
        permits(grantsOf(template, role), [action, `${KMS}:key/1234`, { "kms:ResourceAliases": aliases }]);
      expect(await may("kms:Decrypt", ["alias/other", "alias/mine"])).toBe(true);
      expect(await may("kms:GenerateDataKey", ["alias/mine"])).toBe(writes);
      expect(await may("kms:Decrypt", ["alias/other"])).toBe(false);
    }
  });
});

test("an alias that knows its key is granted on that key alone", () => {
  const template = synth((stack) => {
    const aliasTargetKey = Key.fromKeyArn(stack, "Key", `${KMS}:key/1234`);
    const alias = Alias.fromAliasAttributes(stack, "Alias", { aliasName: "alias/mine", aliasTargetKey });
    return { readFrom: [{ bucket: imported(stack, alias) }] };
  });
  const onKeys = grantsOf(template, "GridfanSolverRole").filter(([action]) => action.startsWith("kms:"));
  expect(onKeys).toEqual([["kms:Decrypt", `${KMS}:key/1234`]]);
});

test("the grants by alias are clean under cdk-nag, which does report a bare bucket", () => {
  const app = new App();
  const stack = new Stack(app, "Test");
  new Gridfan(stack, "Gridfan", { bucket: imported(stack, byName(stack)) });
  const findings = () => new AwsSolutionsChecks(app).validateScope(stack).violations;
  app.synth();
  expect(findings()).toEqual([]);
  new Bucket(stack, "Bare");
  expect(findings()).not.toEqual([]);
});
