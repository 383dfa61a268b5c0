/** Finds a deployed stack's bucket and orchestrator through its outputs. */

import { type CloudFormationClient, DescribeStacksCommand, type Stack } from "@aws-sdk/client-cloudformation";
import { OUTPUTS } from "../../shared/aws/deployment.js";
import { httpStatus, isTransient, readRefusal } from "../../shared/aws/errors.js";
import { invalidRequest, isJobError, messageOf, toError } from "../../shared/errors/errors.js";
import { quote } from "../../shared/wording/printable.js";
import { adviseUser } from "./advice.js";

const DESCRIBE_TIMEOUT_MS = 20_000;

/** The names under which a pipeline is reached. */
export interface Deployment {
  bucket: string;
  orchestrator: string;
  /** The failure queue's URL. */
  failures?: string;
  /** The stack's status in CloudFormation, such as CREATE_COMPLETE. */
  status?: string;
}

/** The region that an SDK client has settled on. */
export async function regionOf({ config }: { config: { region(): Promise<string> } }): Promise<string> {
  try {
    return await config.region();
  } catch {
    throw invalidRequest("no usable AWS region is set; give one such as --region us-east-1");
  }
}

/** It destroys the SDK client, which is needed for nothing else. */
export async function describeStack(client: CloudFormationClient, stack: string): Promise<Deployment> {
  const { Outputs: outputs = [], StackStatus: status } = await stackNamed(client, stack).finally(() =>
    client.destroy(),
  );
  const outputDescribedAs = (description: string): string => {
    const [found, another] = outputs.filter((output) => output.Description === description);
    if (found?.OutputValue && !another) return found.OutputValue;
    const holds = another
      ? "more than one Gridfan construct; give each its own stack"
      : "no gridfan; check its name, and that its deployment finished";
    throw invalidRequest(`the stack ${quote(stack)} has ${holds}`);
  };
  const failures = outputs.find(({ Description }) => Description === OUTPUTS.failures)?.OutputValue;
  return {
    bucket: outputDescribedAs(OUTPUTS.bucket),
    orchestrator: outputDescribedAs(OUTPUTS.orchestrator),
    failures,
    status,
  };
}

async function stackNamed(client: CloudFormationClient, stack: string): Promise<Partial<Stack>> {
  const region = await regionOf(client);
  try {
    // The user may have to type an MFA code, which must not use up the request's time.
    await client.config.credentials();
    const abortSignal = AbortSignal.timeout(DESCRIBE_TIMEOUT_MS);
    const { Stacks } = await client.send(new DescribeStacksCommand({ StackName: stack }), { abortSignal });
    return Stacks?.[0] ?? {};
  } catch (error) {
    if (isJobError(error)) throw error;
    const { code: awsCode, message } = readRefusal(error);
    if (awsCode === "ValidationError") {
      throw invalidRequest(
        `there is no stack ${quote(stack)} in ${region}; check the name and --region, or deploy it first`,
      );
    }
    if (isTransient(error) && httpStatus(error) === undefined) {
      throw invalidRequest(
        `cannot reach AWS in ${quote(region)} (${messageOf(error)}); check --region and your network`,
      );
    }
    throw toError(adviseUser({ code: awsCode, message: `cannot describe the stack ${quote(stack)}: ${message}` }));
  }
}
