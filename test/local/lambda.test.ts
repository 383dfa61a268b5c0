import { GetFunctionCommand, InvokeCommand } from "@aws-sdk/client-lambda";
import { expect, test } from "vitest";
import { seededFaults } from "../../local/faults.js";
import { Environment } from "../../local/lambda/environment.js";
import { solverEnvironment } from "../../shared/aws/deployment.js";
import { probe, tempFile, until } from "../support/files.js";
import { startPipeline } from "../support/pipeline.js";

const call = ({ lambda }, fields) =>
  lambda.send(new InvokeCommand({ FunctionName: "gridfan-solver", Payload: "{}", ...fields }));
const nameOf = (promise) => promise.catch((error) => [error.name, error.$metadata.httpStatusCode]);

test("the three invocation types", async () => {
  const pipeline = await startPipeline();
  const job = probe({ size: 1 });
  await pipeline.store.put("quiet/a", job.input);
  const invoke = (InvocationType) =>
    call(pipeline, {
      FunctionName: "arn:aws:lambda:us-east-1:000000000000:function:gridfan-orchestrator",
      Payload: '{"key":"quiet/a","puzzle":"probe"}',
      InvocationType,
    });
  expect((await invoke("DryRun")).StatusCode).toBe(204);
  expect(await pipeline.store.list("jobs/")).toEqual([]);
  expect((await invoke("Event")).StatusCode).toBe(202);
  await until(() => job.solves().length > 0);
  const reply = await invoke("RequestResponse");
  expect([reply.StatusCode, JSON.parse(reply.Payload.transformToString()).status]).toEqual([200, "succeeded"]);
});

test("a thrown error is a 200 with the function error header", async () => {
  const reply = await call(await startPipeline());
  expect(reply).toMatchObject({ StatusCode: 200, FunctionError: "Unhandled" });
  expect(JSON.parse(reply.Payload.transformToString()).errorType).toBe("ValiError");
});

test("the log's tail comes with the reply", async () => {
  const Payload = '{"key":"none"}';
  const reply = await call(await startPipeline(), { FunctionName: "gridfan-orchestrator", Payload, LogType: "Tail" });
  expect(atob(reply.LogResult)).toContain("InputNotFound");
});

test("refusals have AWS's names and statuses, on both sides of each payload limit", async () => {
  const pipeline = await startPipeline();
  const sized = (bytes, InvocationType) => call(pipeline, { Payload: "{}".padEnd(bytes), InvocationType });
  expect((await sized(6 * 2 ** 20)).StatusCode).toBe(200);
  expect((await sized(2 ** 20, "Event")).StatusCode).toBe(202);
  expect(await nameOf(sized(6 * 2 ** 20 + 1))).toEqual(["RequestTooLargeException", 413]);
  expect(await nameOf(sized(2 ** 20 + 1, "Event"))).toEqual(["RequestTooLargeException", 413]);
  expect(await nameOf(call(pipeline, { Payload: "{" }))).toEqual(["InvalidRequestContentException", 400]);
  expect(await nameOf(call(pipeline, { FunctionName: "other" }))).toEqual(["ResourceNotFoundException", 404]);
  expect(await nameOf(pipeline.lambda.send(new GetFunctionCommand({ FunctionName: "a" })))).toEqual([
    "NotImplemented",
    501,
  ]);
});

test("an event that fails gets two more tries, and then goes to the failure destination", async () => {
  const failures = [];
  const pipeline = await startPipeline({ eventRetryDelaysMs: [5, 10], onEventFailed: (text) => failures.push(text) });
  await call(pipeline, { InvocationType: "Event" });
  expect(await until(() => failures[0])).toMatch(/^gridfan-solver failed 3 times on the event \{\}/);
});

test.each([false, true])(
  "a function that fills its heap ends as out of memory, in a process: %s",
  async (hasOwnProcess) => {
    const hog = tempFile("hog.cjs", "const all = []; for (;;) all.push({ all: all.length });");
    const config = {
      role: "solver",
      name: "s",
      memoryMb: 128,
      hasOwnProcess,
      timeoutSeconds: 60,
      variables: solverEnvironment({ moduleFiles: [hog] }),
    };
    const { failed, payload } = await new Environment(config, () => {}).invoke({ event: "{}", requestId: "1" });
    expect([failed, JSON.parse(payload).errorType]).toEqual([true, "Runtime.OutOfMemory"]);
  },
);

test("a fault seed fixes each kind's sequence, at about its rate", () => {
  const draws = (seed) => Array.from({ length: 1000 }, seededFaults({ crash: 0.3 }, seed).bind(null, "crash"));
  expect(draws(1)).toEqual(draws(1));
  expect(draws(1)).not.toEqual(draws(2));
  expect(draws(1).filter(Boolean).length / 1000).toBeCloseTo(0.3, 1);
});
