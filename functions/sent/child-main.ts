/** The entry point of a child that runs sent code. It loads the function's own bundle, whose environment names the module. */

import { createRequire } from "node:module";
import { join } from "node:path";
import { Worker } from "node:worker_threads";
import { WATCHDOG_BUNDLE } from "../../shared/aws/deployment.js";
import { answererFor, type Handler, sendLogsTo } from "../../shared/aws/runtime-client.js";
import { messageOf, toFailure } from "../../shared/errors/errors.js";
import { type FromChild, type ToChild, TRACE_VARIABLE } from "./child-process.js";
import { killGroupOf } from "./process-group.js";

const [memoryLimitInMB] = process.argv.splice(2);
const toParent = process.send?.bind(process);
// Some packages talk to any parent that they find, which a deployed program has not.
process.send = undefined;
const port = {
  send: (message: FromChild): void => void toParent?.(message, () => {}),
  ref: () => process.channel?.ref(),
  unref: () => process.channel?.unref(),
};
sendLogsTo(port);
process.on("uncaughtExceptionMonitor", (error) => {
  if (process.listenerCount("uncaughtException") === 0) port.send({ isDyingOf: messageOf(error) });
});
// An idle child would otherwise run out of work and exit before its watchdog could end its group.
process.on("disconnect", () => killGroupOf(process.pid));

const workerData = { parentId: process.ppid, memoryMb: Number(memoryLimitInMB) };
new Worker(join(import.meta.dirname, WATCHDOG_BUNDLE), { workerData, execArgv: [] }).unref();

try {
  const bundle = join(import.meta.dirname, "index.cjs");
  const { handler }: { handler: Handler } = createRequire(bundle)(bundle);
  const answer = answererFor(port, handler, { memoryLimitInMB });
  process.on("message", (call: ToChild) => {
    if (call.traceId) process.env[TRACE_VARIABLE] = call.traceId;
    else delete process.env[TRACE_VARIABLE];
    void answer(call);
  });
  port.send({ ready: true });
} catch (error) {
  port.send({ failedToLoad: toFailure(error) });
}
