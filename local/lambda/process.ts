/**
 * The entry point of a function's own process. The function runs in a worker thread, so however busy it is, the main
 * thread can watch the memory and end the process when the runtime has gone.
 */
import { runtimeExitError } from "../../shared/aws/runtime-client.js";
import { type FromWorker, type SandboxSetup, startThread } from "./sandbox.js";

const WATCH_INTERVAL_MS = 50;

const setup: SandboxSetup = { ...JSON.parse(process.argv[2]), env: { ...process.env } };
const send = (message: FromWorker): void => void process.send?.(message, () => {});
const killSelf = (): void => void process.kill(process.pid, "SIGKILL");

process.on("message", startThread(setup, send).send);
process.on("disconnect", killSelf);
setInterval(() => {
  if (!process.connected) killSelf();
  if (process.memoryUsage.rss() > setup.memoryMb * 2 ** 20)
    send({ died: runtimeExitError(true, `over ${setup.memoryMb} MB`) });
}, WATCH_INTERVAL_MS);
