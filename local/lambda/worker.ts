/** Runs in a worker thread: loads a handler bundle, and calls it as Lambda's Node.js runtime does. */

import { createRequire } from "node:module";
import { parentPort, workerData } from "node:worker_threads";
import { distPath } from "../../shared/dist-path.js";
import { messageOf } from "../../shared/errors/errors.js";
import { useCompileCache } from "../../shared/modules/compile-cache.js";
import type { FromWorker, SandboxSetup, ToWorker } from "./sandbox.js";

const { bundle, context }: SandboxSetup = workerData;
const send = (message: FromWorker): void => parentPort?.postMessage(message);

// Logs use the same port as the result, so that a line cannot arrive after it or be lost when the thread is stopped.
for (const stream of [process.stdout, process.stderr]) {
  stream.write = (text: string | Uint8Array): boolean => {
    send({ log: Buffer.from(text).toString() });
    return true;
  };
}

useCompileCache();
type Handler = (event: unknown, context: object) => Promise<unknown>;
const bundlePath = distPath(bundle);
const { handler }: { handler: Handler } = createRequire(bundlePath)(bundlePath);

// While a handler runs, the port does not keep this thread alive. So if the handler waits for a promise that nothing can
// settle any more, the thread runs out of work, as a process on Lambda would.
let hasRunOutOfWork = false;
process.on("beforeExit", () => {
  if (!hasRunOutOfWork) {
    // The handler may listen for this event too, and find more to do. It gets one more turn of the event loop for that.
    hasRunOutOfWork = true;
    return void setImmediate(() => {});
  }
  const payload = JSON.stringify({ errorType: "Runtime.NodeJsExit", errorMessage: "a promise never settles" });
  send({ result: { payload, failed: true } });
  parentPort?.ref();
});

parentPort?.on("message", async (message: ToWorker) => {
  if (message.crash) process.exit(1);
  const getRemainingTimeInMillis = (): number => message.deadline - Date.now();
  hasRunOutOfWork = false;
  parentPort?.unref();
  try {
    const returned = await handler(JSON.parse(message.event), {
      ...context,
      invokedFunctionArn: message.arn,
      awsRequestId: message.requestId,
      clientContext: message.clientContext,
      getRemainingTimeInMillis,
    });
    send({ result: { payload: JSON.stringify(returned ?? null), failed: false } });
  } catch (error) {
    const { name = "Error", stack = "" } = error instanceof Error ? error : {};
    const payload = JSON.stringify({ errorType: name, errorMessage: messageOf(error), trace: stack.split("\n") });
    send({ result: { payload, failed: true } });
  } finally {
    parentPort?.ref();
  }
});
send({ ready: true });
