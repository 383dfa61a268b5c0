/** Runs a deployed bundle in a process of its own, as Lambda does, with the local runtime as its bucket. */
import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { promisify } from "node:util";
import { awsEnvironment, BUCKET } from "../local/identity.js";
import { DEFAULTS, type FunctionRole, handlerBundle, orchestratorEnvironment } from "../shared/aws/deployment.js";
import { distPath } from "../shared/dist-path.js";
import { inputFile } from "./inputs.js";

/** The child's program. It calls the handler on each event, and prints a `Hosted`. It needs Linux's /proc. */
const HOST_SCRIPT = `
const { readFileSync } = require("node:fs");
const { handler } = require(process.argv[1]);
const context = { memoryLimitInMB: "3008", getRemainingTimeInMillis: () => 900_000 };
(async () => {
const start = performance.now();
let reply;
for (const event of JSON.parse(readFileSync(process.argv[2], "utf8"))) {
  reply = await handler(event, context);
  if (reply.error) break;
}
const { user, system } = process.cpuUsage();
const peakKb = /VmHWM:\\s*(\\d+)/.exec(readFileSync("/proc/self/status", "utf8"))[1];
console.log(JSON.stringify({ reply, ms: performance.now() - start, cpuMs: (user + system) / 1000, peakMb: peakKb / 1024 }));
})();`;

/** What was measured in one process that ran a handler. */
export interface Hosted {
  /** The handler's reply to the last event. */
  reply: { error?: { message: string }; answer?: unknown; stats?: { invocations: number; chunks: number } };
  /** The time spent in the handler, over all the events. */
  ms: number;
  /** The process's processor time, with its start. */
  cpuMs: number;
  /** The process's peak resident memory. */
  peakMb: number;
}

/** Calls a function's handler on each event in turn, in one new process. Throws if a reply is an error. */
export async function host(
  role: FunctionRole,
  events: unknown[],
  endpoints: { s3: string; lambda: string },
  moduleFiles: string[] = [],
): Promise<Hosted> {
  const { memoryMb: solverMemoryMb, timeoutSeconds: solverTimeoutSeconds } = DEFAULTS.solver;
  const env = {
    ...awsEnvironment("bench"),
    ...orchestratorEnvironment({
      bucket: BUCKET,
      solver: "solver",
      concurrency: 2,
      moduleFiles,
      solverMemoryMb,
      solverTimeoutSeconds,
    }),
    AWS_ENDPOINT_URL_S3: endpoints.s3,
    AWS_ENDPOINT_URL_LAMBDA: endpoints.lambda,
  };
  const args = ["-e", HOST_SCRIPT, distPath(handlerBundle(role)), inputFile("events.json", JSON.stringify(events))];
  const { stdout } = await promisify(execFile)(process.execPath, args, { env, maxBuffer: 2 ** 28 });
  const hosted: Hosted = JSON.parse(stdout.trimEnd().split("\n").at(-1) ?? "");
  if (hosted.reply.error) throw new Error(hosted.reply.error.message);
  return hosted;
}

/** Puts a file into the bucket of the local runtime at `endpoint`. */
export async function upload(endpoint: string, key: string, file: string): Promise<void> {
  const response = await fetch(`${endpoint}/${BUCKET}/${key}`, { method: "PUT", body: readFileSync(file) });
  if (!response.ok) throw new Error(await response.text());
}
