/**
 * A sandbox is the thread or process that a function's code runs in. A thread starts sooner, but some of V8's errors,
 * such as an array that outgrows its limit, end the whole process. So users' code gets a process around its thread.
 */

import { fork } from "node:child_process";
import { Worker } from "node:worker_threads";
import {
  type Call,
  type FromHandler,
  type InvocationResult,
  runtimeExitError,
} from "../../shared/aws/runtime-client.js";
import { distPath } from "../../shared/dist-path.js";
import { messageOf, systemCode } from "../../shared/errors/errors.js";

export interface SandboxSetup {
  /** The path of the handler's bundle within `dist`. */
  bundle: string;
  /** The fields of Lambda's context object that are the same in every invocation. */
  context: Record<string, string>;
  /** All of the function's environment variables. It inherits none from the user's shell. */
  env: Record<string, string>;
  memoryMb: number;
}

/** The message that asks a sandbox to run one invocation. */
export interface ToWorker extends Call {
  /** If true, the worker exits in place of calling the handler, to rehearse a crash. */
  crash: boolean;
}

/** A message from a sandbox. However the sandbox ends, its last message is `died`. */
export type FromWorker = FromHandler | { died: InvocationResult };

export interface Sandbox {
  send(message: ToWorker): void;
  stop(): void;
}

/** Matches what V8 prints to standard error when it aborts for lack of memory. */
const FATAL_ALLOCATION = /out of memory|invalid size error|Allocation failed/i;

export function startThread(setup: SandboxSetup, onMessage: (message: FromWorker) => void): Sandbox {
  const resourceLimits = { maxOldGenerationSizeMb: setup.memoryMb };
  const worker = new Worker(distPath("worker.cjs"), {
    workerData: setup,
    env: setup.env,
    execArgv: [],
    resourceLimits,
  });
  let exitError: InvocationResult | undefined;
  worker.on("message", onMessage);
  worker.on("error", (error) => {
    exitError = runtimeExitError(systemCode(error) === "ERR_WORKER_OUT_OF_MEMORY", messageOf(error));
  });
  worker.on("exit", (status) => onMessage({ died: exitError ?? runtimeExitError(false, `exit status ${status}`) }));
  return { send: (message) => worker.postMessage(message), stop: () => void worker.terminate() };
}

/** The variables are kept out of the arguments, which any user of the machine can read. */
export function startProcess({ env, ...setup }: SandboxSetup, onMessage: (message: FromWorker) => void): Sandbox {
  // The child is detached so that Ctrl-C reaches only the command, which then ends its job in good order.
  const child = fork(distPath("process.cjs"), [JSON.stringify(setup)], {
    env,
    execArgv: [],
    detached: true,
    stdio: ["ignore", "ignore", "pipe", "ipc"],
  });
  let exitError: InvocationResult | undefined;
  child.stderr?.on("data", (text: Buffer) => {
    if (FATAL_ALLOCATION.test(String(text))) exitError ??= runtimeExitError(true, "V8 could not allocate memory");
    onMessage({ log: String(text) });
  });
  child.on("message", (message: FromWorker) => {
    if (!("died" in message)) return onMessage(message);
    exitError ??= message.died;
    child.kill("SIGKILL");
  });
  child.on("error", (error) => {
    exitError ??= runtimeExitError(false, messageOf(error));
  });
  child.on("close", (status, signal) =>
    onMessage({ died: exitError ?? runtimeExitError(false, signal ?? `exit status ${status}`) }),
  );
  return { send: (message) => void child.send(message, () => {}), stop: () => void child.kill("SIGKILL") };
}
