/** A stand-in for CloudFormation, whose stack's outputs name the local runtime's bucket and orchestrator. */
import { once } from "node:events";
import { createServer } from "node:http";
import { onTestFinished } from "vitest";
import { OUTPUTS } from "../../shared/aws/deployment.js";

export async function standIn(status, body, headers) {
  const server = createServer((_, response) => response.writeHead(status, headers).end(body));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return `http://127.0.0.1:${server.address().port}`;
}

const output = (name, value) =>
  `<member><Description>${OUTPUTS[name]}</Description><OutputValue>${value}</OutputValue></member>`;
export const stack = (outputs, status = "CREATE_COMPLETE") =>
  `<DescribeStacksResponse><DescribeStacksResult><Stacks><member><StackStatus>${status}</StackStatus><Outputs>${outputs}</Outputs></member></Stacks></DescribeStacksResult></DescribeStacksResponse>`;
export const OWN_OUTPUTS =
  output("bucket", "gridfan") +
  output("orchestrator", "gridfan-orchestrator") +
  output("failures", "http://127.0.0.1:9/queue");
export const DEPLOYED = stack(OWN_OUTPUTS);
