import { InvokeCommand } from "@aws-sdk/client-lambda";
import { onTestFinished } from "vitest";
import { compileModules } from "../../bundling/compile.js";
import { adviseUser } from "../../client/connect/advice.js";
import { startRuntime } from "../../local/runtime.js";
import { createLambdaClient } from "../../shared/aws/lambda.js";
import { bucketOn, createS3Client } from "../../shared/aws/s3.js";
import { systemClock } from "../../shared/clock.js";
import { findRecords } from "../../shared/jobs/job-record.js";
import { openStore } from "../../shared/jobs/store.js";
import { PROBE, until } from "./files.js";

export const storeOn = (s3, bucket) =>
  openStore(bucketOn(s3, bucket, adviseUser), { clock: systemClock, random: Math.random });

export function connect(endpoint) {
  const [s3, lambda] = [createS3Client({ endpoint }), createLambdaClient({ endpoint })];
  const store = storeOn(s3, "gridfan");
  const read = async (key) => {
    const object = await store.get(key);
    return object && JSON.parse(Buffer.from(object.body).toString());
  };
  const invoke = async (payload) => {
    const command = new InvokeCommand({ FunctionName: "gridfan-orchestrator", Payload: JSON.stringify(payload) });
    return JSON.parse((await lambda.send(command)).Payload.transformToString());
  };
  return {
    endpoint,
    s3,
    lambda,
    store,
    read,
    invoke,
    /** Stores an input where no event announces it, and invokes. */
    async run(input, request = {}) {
      await store.put("quiet/input", input);
      return invoke({ key: "quiet/input", puzzle: "probe", ...request });
    },
    result: (name, accept = () => true) =>
      until(async () => {
        const result = await read(`results/${name}.json`);
        return result && accept(result) && result;
      }),
    record: (accept) => until(async () => (await findRecords(store)).find(accept)),
  };
}

/** The real runtime with the probe puzzle. `calls` lists each request, with the function that made it. */
export async function startPipeline(options = {}) {
  const logs = [];
  const runtime = await startRuntime({ modules: compileModules([PROBE]), log: (line) => logs.push(line), ...options });
  onTestFinished(() => runtime.close());
  const calls = [];
  runtime.server.on("request", ({ method, url, headers }, response) => {
    const call = { caller: /Credential=([^/]+)/.exec(headers.authorization ?? "")?.[1], method, url, headers };
    calls.push(call);
    response.on("close", () => {
      call.status = response.statusCode;
    });
  });
  const solverCalls = () => calls.filter(({ url, status }) => url.includes("gridfan-solver/") && status !== 429);
  return { ...connect(runtime.endpoint), runtime, calls, solverCalls, logs };
}

/** Faults that strike at the given chances of each kind, counted from 1. */
export function scripted(script) {
  const chances = {};
  return (kind) => {
    chances[kind] = (chances[kind] ?? 0) + 1;
    return script[kind]?.includes(chances[kind]) ?? false;
  };
}

export const uploadEvent = (key, eventTime = new Date().toISOString()) => ({
  Records: [{ eventName: "ObjectCreated:Put", eventTime, s3: { bucket: { name: "gridfan" }, object: { key } } }],
});
