/** Reads a synthesized template as if it were deployed under the local runtime's names. */
import { runSimulation } from "@cloud-copilot/iam-simulate";

const ACCOUNT = "000000000000";
const functionArn = (name) => `arn:aws:lambda:us-east-1:${ACCOUNT}:function:${name}`;
const QUEUE = `arn:aws:sqs:us-east-1:${ACCOUNT}:gridfan-failures`;
const ARNS = [
  [/^GridfanBucket[0-9A-F]+$/, "gridfan", "arn:aws:s3:::gridfan"],
  [/^GridfanCodeBucket[0-9A-F]+$/, "gridfan-sent-code", "arn:aws:s3:::gridfan-sent-code"],
  [/^GridfanSolver[0-9A-F]+$/, "gridfan-solver", functionArn("gridfan-solver")],
  [/^GridfanOrchestrator[0-9A-F]+$/, "gridfan-orchestrator", functionArn("gridfan-orchestrator")],
  [/^GridfanFailures[0-9A-F]+$/, "gridfan-failures", QUEUE],
  [/^AWS::Partition$/, "aws"],
  [/^AWS::Region$/, "us-east-1"],
  [/^AWS::AccountId$/, ACCOUNT],
];

function resolved(value) {
  if (typeof value === "string") return value;
  if (value["Fn::Join"]) return value["Fn::Join"][1].map(resolved).join(value["Fn::Join"][0]);
  const id = value.Ref ?? value["Fn::ImportValue"] ?? value["Fn::GetAtt"]?.[0];
  return ARNS.find(([pattern]) => pattern.test(id))?.[value.Ref ? 1 : 2] ?? `arn:aws:other:::${id}`;
}

export const resourcesOf = (template, type) => Object.values(template.Resources).filter(({ Type }) => Type === type);

/** The ids of the resources that are in a dependency cycle, or that wait for one. */
export function cycleIn({ Resources }) {
  const ids = Object.keys(Resources);
  // A policy is named after its own id, which is no reference.
  const textOf = (id) => JSON.stringify(Resources[id], (field, value) => (field === "PolicyName" ? undefined : value));
  let left = ids.map((id) => [id, ids.filter((other) => textOf(id).includes(`"${other}"`))]);
  for (let before = Infinity; left.length < before; ) {
    before = left.length;
    left = left.filter(([, needs]) => left.some(([id]) => needs.includes(id)));
  }
  return left.map(([id]) => id);
}

export const functionOf = (template, role) =>
  resourcesOf(template, "AWS::Lambda::Function").find(({ Properties }) => Properties.Description === `gridfan ${role}`)
    .Properties;

export const environmentOf = (template, role) =>
  Object.fromEntries(
    Object.entries(functionOf(template, role).Environment.Variables).map(([name, value]) => [name, resolved(value)]),
  );

/** Each action and resource pattern that a role's policies allow, with its condition if it has one. */
export function grantsOf(template, roleId) {
  return resourcesOf(template, "AWS::IAM::Policy")
    .filter(({ Properties }) => Properties.Roles.some(({ Ref }) => Ref.startsWith(roleId)))
    .flatMap(({ Properties }) => Properties.PolicyDocument.Statement)
    .flatMap(({ Action, Resource, Condition }) =>
      [Action]
        .flat()
        .flatMap((action) =>
          [Resource].flat().map((arn) => [action, resolved(arn), ...(Condition ? [Condition] : [])]),
        ),
    );
}

/** KMS heeds a role's policies only if the key's own policy trusts the account, as this default one does. */
const KEY_POLICY = {
  Version: "2012-10-17",
  Statement: [{ Effect: "Allow", Principal: { AWS: `arn:aws:iam::${ACCOUNT}:root` }, Action: "kms:*", Resource: "*" }],
};

/** By a simulation of IAM's evaluation. */
export async function permits(grants, [action, resource, contextVariables = {}]) {
  const Statement = grants.map(([Action, Resource, Condition]) => ({
    Effect: "Allow",
    Action,
    Resource,
    ...(Condition && { Condition }),
  }));
  const result = await runSimulation(
    {
      identityPolicies: [{ name: "role", policy: { Version: "2012-10-17", Statement } }],
      serviceControlPolicies: [],
      resourceControlPolicies: [],
      ...(action.startsWith("kms:") && { resourcePolicy: KEY_POLICY }),
      request: {
        principal: `arn:aws:iam::${ACCOUNT}:role/role`,
        action,
        resource: { resource, accountId: ACCOUNT },
        contextVariables,
      },
    },
    {},
  );
  if (result.resultType === "error") throw new Error(`${action} on ${resource}: ${JSON.stringify(result.errors)}`);
  return result.overallResult === "Allowed";
}

/** The permissions that AWS asks for when it gets a request. */
export function needsOf({ method, url, headers }) {
  const path = decodeURIComponent(url.split("?")[0]).replace(/\/$/, "");
  const query = new URLSearchParams(url.split("?")[1]);
  const [, name, operation] = /functions\/(?:.*:function:)?([^/]+)\/(\w+)$/.exec(path) ?? [];
  if (name)
    return [
      [operation === "invocations" ? "lambda:InvokeFunction" : "lambda:GetFunctionConfiguration", functionArn(name)],
    ];
  if (path.endsWith("account-settings")) return [["lambda:GetAccountSettings", "*"]];
  if (headers["x-amz-target"]) return [[headers["x-amz-target"].replace("AmazonSQS.", "sqs:"), QUEUE]];
  const arn = `arn:aws:s3:::${path.slice(1)}`;
  if (query.has("list-type")) return [["s3:ListBucket", arn, { "s3:prefix": query.get("prefix") ?? "" }]];
  if (query.has("notification")) return [["s3:GetBucketNotification", arn]];
  const action = {
    GET: "GetObject",
    HEAD: "GetObject",
    PUT: "PutObject",
    POST: "PutObject",
    DELETE: "AbortMultipartUpload",
  }[method];
  const source = headers["x-amz-copy-source"] && `arn:aws:s3:::${decodeURIComponent(headers["x-amz-copy-source"])}`;
  const read = source ?? (method === "PUT" && headers["if-match"] && arn);
  // Any source of a copy is taken to have tags, as it does in a bucket with a malware scanner.
  const forTags = source
    ? [
        ["s3:GetObjectTagging", source],
        ["s3:PutObjectTagging", arn],
      ]
    : [];
  return [[`s3:${action}`, arn], ...(read ? [["s3:GetObject", read]] : []), ...forTags];
}
