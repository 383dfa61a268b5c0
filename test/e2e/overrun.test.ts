/** The local Lambda's timeout, on a real clock. */
import { InvokeCommand } from "@aws-sdk/client-lambda";
import { expect, test } from "vitest";
import { probe, until } from "../support/files.js";
import { startPipeline } from "../support/pipeline.js";

const call = ({ lambda }) => lambda.send(new InvokeCommand({ FunctionName: "gridfan-solver", Payload: "{}" }));

test("a function that overruns is stopped, and holds its slot until then", async () => {
  const pipeline = await startPipeline({ accountConcurrency: 1, functionTimeoutSeconds: 5 });
  const job = probe({ size: 1, hangInParse: true });
  const reply = pipeline.run(job.input);
  await until(() => job.parses().length > 0);
  await expect(call(pipeline)).rejects.toMatchObject({ name: "TooManyRequestsException", Reason: expect.any(String) });
  expect(await reply).toEqual({ errorType: "Sandbox.Timedout", errorMessage: "Task timed out after 5.00 seconds" });
  expect((await call(pipeline)).StatusCode).toBe(200);
});
