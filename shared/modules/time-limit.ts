import { runInNewContext } from "node:vm";
import { TIMED_OUT } from "../clock.js";

/** Runs synchronous code, and returns `TIMED_OUT` if it had to be stopped. */
export type TimeLimit = <T>(limitMs: number, action: () => T) => T | typeof TIMED_OUT;

export const timeLimit: TimeLimit = (limitMs, action) => {
  try {
    return runInNewContext("action()", { action }, { timeout: Math.max(1, Math.ceil(limitMs)) });
  } catch (error) {
    if ((error as { code?: unknown } | undefined)?.code === "ERR_SCRIPT_EXECUTION_TIMEOUT") return TIMED_OUT;
    throw error;
  }
};
