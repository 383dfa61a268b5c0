import { App, Stack } from "aws-cdk-lib";
import { Template } from "aws-cdk-lib/assertions";
import { AccountRootPrincipal, Role } from "aws-cdk-lib/aws-iam";
import { Gridfan } from "../../cdk/gridfan.js";

export function synth(propsIn = () => ({})) {
  const stack = new Stack(new App(), "Test");
  const construct = new Gridfan(stack, "Gridfan", propsIn(stack));
  construct.grantRun(new Role(stack, "Runner", { assumedBy: new AccountRootPrincipal() }));
  if (construct.codeBucket)
    construct.grantSendCode(new Role(stack, "Sender", { assumedBy: new AccountRootPrincipal() }));
  return Template.fromStack(stack, { skipCyclicalDependenciesCheck: true }).toJSON();
}
