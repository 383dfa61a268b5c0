/** A process around a function's thread. However busy that is, this one can watch the memory and the runtime. */
import { exited, type FromWorker, type Setup, startThread } from "./sandbox.js";

const WATCH_EVERY_MS = 50;

const setup: Setup = JSON.parse(process.argv[2]);
const send = (message: FromWorker): void => void process.send?.(message, () => {});
const end = (): void => void process.kill(process.pid, "SIGKILL");

process.on("message", startThread(setup, send).send);
process.on("disconnect", end);
setInterval(() => {
  if (!process.connected) end();
  if (process.memoryUsage.rss() > setup.memoryMb * 2 ** 20) send({ died: exited(true, `over ${setup.memoryMb} MB`) });
}, WATCH_EVERY_MS);
