import { setFlagsFromString } from "node:v8";

/**
 * Makes V8 wait longer before it optimises a function. A puzzle-sized input is solved before the optimised code is
 * ready, and the process cannot exit until the compiler has finished. A large input loses some tens of milliseconds.
 * The flag is that of Node.js 20's V8.
 */
export function delayOptimising(): void {
  if (process.versions.v8.startsWith("11.")) setFlagsFromString("--interrupt-budget=4000000");
}
