import { runInNewContext } from "node:vm";
import { TIMED_OUT } from "../clock.js";

/** Runs synchronous code, and returns `TIMED_OUT` if it had to be stopped. */
export type TimeLimit = <T>(limitMs: number, action: () => T) => T | typeof TIMED_OUT;

const TIMEOUT_CODE = "ERR_SCRIPT_EXECUTION_TIMEOUT";

/** Only the `vm` module can stop code that never returns, without ending its thread. */
export const timeLimit: TimeLimit = (limitMs, action) => {
  try {
    return runInNewContext("action()", { action }, { timeout: Math.max(1, Math.ceil(limitMs)) });
  } catch (error) {
    // The error is made in the new context, so it is no instance of this context's `Error`.
    if ((error as { code?: unknown } | undefined)?.code === TIMEOUT_CODE) return TIMED_OUT;
    throw error;
  }
};
