import { InvokeCommand } from "@aws-sdk/client-lambda";
import { expect, test } from "vitest";
import { startPipeline } from "../support/pipeline.js";

const request = { jobId: "a", puzzle: "guard", options: {}, code: "old", chunk: { start: 0, end: 1 } };
const source = { bucket: "gridfan", key: "inputs/a", etag: "1", packed: false };

test.each([
  ["0.1.0", { ...request, source }],
  ["0.2.0", { ...request, source, bucket: "gridfan" }],
])("during a deploy, an orchestrator of release %s is told that the code has changed", async (_release, payload) => {
  const { lambda } = await startPipeline();
  const command = new InvokeCommand({ FunctionName: "gridfan-solver", Payload: JSON.stringify(payload) });
  expect(JSON.parse((await lambda.send(command)).Payload.transformToString()).error.code).toBe("CodeChanged");
});
