/** Runs in a worker thread: loads a handler bundle, and calls it as Lambda's Node.js runtime does. */

import { createRequire } from "node:module";
import { parentPort, workerData } from "node:worker_threads";
import { answererFor, type Handler, type Port, sendLogsTo } from "../../shared/aws/runtime-client.js";
import { distPath } from "../../shared/dist-path.js";
import { useCompileCache } from "../../shared/modules/compile-cache.js";
import type { SandboxSetup, ToWorker } from "./sandbox.js";

const { bundle, context }: SandboxSetup = workerData;
const port: Port = {
  send: (message) => parentPort?.postMessage(message),
  ref: () => parentPort?.ref(),
  unref: () => parentPort?.unref(),
};
sendLogsTo(port);

useCompileCache();
const bundlePath = distPath(bundle);
const { handler }: { handler: Handler } = createRequire(bundlePath)(bundlePath);
const answer = answererFor(port, handler, context);

parentPort?.on("message", (message: ToWorker) => (message.crash ? process.exit(1) : answer(message)));
port.send({ ready: true });
