/** Reads a synthesized template as if it were deployed under the local runtime's names. */
const ARNS = [
  [/^GridfanBucket[0-9A-F]+$/, "gridfan", "arn:aws:s3:::gridfan"],
  [/^GridfanSolver[0-9A-F]+$/, "gridfan-solver", "function:gridfan-solver"],
  [/^GridfanOrchestrator[0-9A-F]+$/, "gridfan-orchestrator", "function:gridfan-orchestrator"],
];

function resolved(value) {
  if (typeof value === "string") return value;
  if (value["Fn::Join"]) return value["Fn::Join"][1].map(resolved).join(value["Fn::Join"][0]);
  const id = value.Ref ?? value["Fn::GetAtt"][0];
  return ARNS.find(([pattern]) => pattern.test(id))?.[value.Ref ? 1 : 2] ?? id;
}

export const resourcesOf = (template, type) => Object.values(template.Resources).filter(({ Type }) => Type === type);

export const functionOf = (template, role) =>
  resourcesOf(template, "AWS::Lambda::Function").find(({ Properties }) => Properties.Description === `gridfan ${role}`)
    .Properties;

export const environmentOf = (template, role) =>
  Object.fromEntries(
    Object.entries(functionOf(template, role).Environment.Variables).map(([name, value]) => [name, resolved(value)]),
  );

/** Each action and resource pattern that a role's policies allow. */
export function grantsOf(template, roleId) {
  return resourcesOf(template, "AWS::IAM::Policy")
    .filter(({ Properties }) => Properties.Roles.some(({ Ref }) => Ref.startsWith(roleId)))
    .flatMap(({ Properties }) => Properties.PolicyDocument.Statement)
    .flatMap(({ Action, Resource }) =>
      [Action].flat().flatMap((action) => [Resource].flat().map((arn) => [action, resolved(arn)])),
    );
}

export function permits([action, pattern], [wanted, resource]) {
  return action === wanted && new RegExp(`^${pattern.replaceAll(".", "\\.").replaceAll("*", ".*")}$`).test(resource);
}

/** The permissions that AWS asks for when it gets a request. */
export function needsOf({ method, url, headers }) {
  const path = decodeURIComponent(url.split("?")[0]).replace(/\/$/, "");
  const name = /functions\/(?:.*:)?([^/]+)\/invocations$/.exec(path)?.[1];
  if (name) return [["lambda:InvokeFunction", `function:${name}`]];
  const arn = `arn:aws:s3:::${path.slice(1)}`;
  if (url.includes("list-type")) return [["s3:ListBucket", arn]];
  const action = { GET: "GetObject", HEAD: "GetObject", PUT: "PutObject" }[method] ?? method;
  return [[`s3:${action}`, arn], ...(method === "PUT" && headers["if-match"] ? [["s3:GetObject", arn]] : [])];
}
