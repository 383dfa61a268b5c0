/**
 * The second thread of a child. However busy the user's code keeps the first, this ends the child when its parent has gone,
 * or when it has more than the function's memory. Lambda does both by itself, but the local runtime sees only the parent.
 */

import { workerData } from "node:worker_threads";
import { killGroupOf } from "./process-group.js";

const WATCH_INTERVAL_MS = 50;

const { parentId, memoryMb }: { parentId: number; memoryMb: number } = workerData;

setInterval(() => {
  if (process.ppid === parentId && process.memoryUsage.rss() <= memoryMb * 2 ** 20) return;
  killGroupOf(process.pid);
  process.kill(process.pid, "SIGKILL");
}, WATCH_INTERVAL_MS);
