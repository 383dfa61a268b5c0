/** Finds a deployed stack's bucket and orchestrator through its outputs. */
import { CloudFormationClient, DescribeStacksCommand, type Output } from "@aws-sdk/client-cloudformation";
import type { Flags } from "../cli/arguments.js";
import type { Target } from "../cli/target.js";
import { OUTPUTS } from "../shared/aws/deployment.js";
import { httpStatus, isTransient, refusal } from "../shared/aws/errors.js";
import { invalidRequest, JobError, messageOf } from "../shared/errors.js";
import { quote } from "../shared/text/printable.js";
import { withAdvice } from "./advice.js";
import { type Connection, withClients } from "./clients.js";

const DESCRIBE_TIMEOUT_MS = 20_000;

export async function withStack<T>(
  stack: string,
  { profile, region }: Flags,
  use: (target: Target) => Promise<T>,
): Promise<T> {
  const outputs = await outputsOf(stack, { profile, region });
  const find = (description: string): string => {
    const [found, another] = outputs.filter((output) => output.Description === description);
    if (found?.OutputValue && !another) return found.OutputValue;
    const holds = another
      ? "more than one Gridfan construct; give each its own stack"
      : "no gridfan; check its name, and that its deployment finished";
    throw invalidRequest(`the stack ${quote(stack)} has ${holds}`);
  };
  return withClients(
    { profile, region },
    { bucket: find(OUTPUTS.bucket), orchestrator: find(OUTPUTS.orchestrator) },
    use,
  );
}

async function outputsOf(stack: string, connection: Connection): Promise<Output[]> {
  const client = new CloudFormationClient(connection);
  let region = "";
  try {
    region = await client.config.region();
  } catch {
    throw invalidRequest("no usable AWS region is set; give one such as --region us-east-1");
  }
  try {
    const abortSignal = AbortSignal.timeout(DESCRIBE_TIMEOUT_MS);
    const { Stacks } = await client.send(new DescribeStacksCommand({ StackName: stack }), { abortSignal });
    return Stacks?.[0]?.Outputs ?? [];
  } catch (error) {
    const failure = refusal(error, `describe the stack ${quote(stack)}`);
    if (failure.code === "ValidationError") {
      throw invalidRequest(
        `there is no stack ${quote(stack)} in ${region}; check the name and --region, or deploy it first`,
      );
    }
    if (isTransient(error) && httpStatus(error) === undefined) {
      throw invalidRequest(
        `cannot reach AWS in ${quote(region)} (${messageOf(error)}); check --region and your network`,
      );
    }
    throw withAdvice(new JobError(failure));
  } finally {
    client.destroy();
  }
}
