/** One execution environment, which takes one invocation at a time. */

import { EventEmitter, once } from "node:events";
import { rm } from "node:fs/promises";
import { type FunctionRole, handlerBundle } from "../../shared/aws/deployment.js";
import { functionError, type InvocationResult } from "../../shared/aws/runtime-client.js";
import { makeTemporaryFolder } from "../../shared/disk/temporary-folder.js";
import { MAX_PAYLOAD_BYTES } from "../../shared/limits.js";
import { functionArn } from "../identity.js";
import { type Sandbox, startProcess, startThread } from "./sandbox.js";

export interface FunctionConfig {
  role: FunctionRole;
  name: string;
  memoryMb: number;
  timeoutSeconds: number;
  variables: Record<string, string>;
  /** If true, it runs in a process and not a thread, so its memory can be limited and a crash ends nothing else. */
  hasOwnProcess: boolean;
  /** If true, each environment has a temporary folder of its own, as on Lambda. Sent code is unpacked there. */
  hasOwnTmp?: boolean;
}

/** One request to run a function. */
export interface Invocation {
  /** The payload, as JSON. */
  event: string;
  requestId: string;
  clientContext?: unknown;
  /** The suffix that the caller put on the function's name, such as ":$LATEST". */
  qualifier?: string;
  /** A fault to inject into this invocation. */
  fault?: "crash" | "timeout" | "slow";
  onLog?(text: string): void;
}

const SLOW_FAULT_DELAY_MS = 5000;

export class Environment {
  /** The error that ended this environment. It is undefined while the environment is alive. */
  exitError: InvocationResult | undefined;

  readonly #sandbox: Sandbox;
  readonly #events = new EventEmitter<{ started: []; result: [InvocationResult]; exited: [] }>();
  readonly #started = once(this.#events, "started");
  readonly #exited = once(this.#events, "exited");
  #onLog: Invocation["onLog"];

  constructor(
    readonly config: FunctionConfig,
    log: (line: string) => void,
  ) {
    const { name, role, memoryMb, variables, hasOwnProcess, hasOwnTmp } = config;
    const tmp = hasOwnTmp ? makeTemporaryFolder() : undefined;
    const setup = {
      bundle: handlerBundle(role),
      context: {
        functionName: name,
        functionVersion: "$LATEST",
        memoryLimitInMB: String(memoryMb),
      },
      env: {
        TZ: "UTC",
        ...variables,
        ...(tmp && { TMPDIR: tmp, TEMP: tmp }),
        AWS_LAMBDA_FUNCTION_NAME: name,
        AWS_LAMBDA_FUNCTION_MEMORY_SIZE: String(memoryMb),
      },
      memoryMb,
    };
    const startSandbox = hasOwnProcess ? startProcess : startThread;
    this.#sandbox = startSandbox(setup, (message) => {
      if ("ready" in message) return void this.#events.emit("started");
      if ("result" in message) return void this.#events.emit("result", message.result);
      if ("died" in message) {
        if (tmp) void rm(tmp, { recursive: true, force: true, maxRetries: 3 }).catch(() => {});
        this.exitError ??= message.died;
        this.#events.emit("result", this.exitError);
        this.#events.emit("started");
        return void this.#events.emit("exited");
      }
      this.#onLog?.(message.log);
      for (const line of message.log.trimEnd().split("\n")) log(line);
    });
  }

  /** Runs the handler once. A crash or a timeout gives a failed result, and ends the environment. */
  async invoke({
    event,
    requestId,
    clientContext,
    qualifier = "",
    fault,
    onLog,
  }: Invocation): Promise<InvocationResult> {
    await this.#started;
    if (this.exitError) return this.exitError;
    const { timeoutSeconds } = this.config;
    const deadline = Date.now() + timeoutSeconds * 1000;
    const arn = functionArn(this.config.name) + qualifier;
    const send = (): void =>
      this.#sandbox.send({ event, requestId, clientContext, arn, deadline, crash: fault === "crash" });
    const timeOut = (): void => {
      this.exitError ??= functionError("Sandbox.Timedout", `Task timed out after ${timeoutSeconds.toFixed(2)} seconds`);
      void this.stop();
    };
    // A rehearsed timeout does not make the user wait for a real one.
    const timers = [setTimeout(timeOut, fault === "timeout" ? 0 : timeoutSeconds * 1000)];
    if (fault === "slow") timers.push(setTimeout(send, SLOW_FAULT_DELAY_MS));
    else if (fault !== "timeout") send();

    this.#onLog = onLog;
    const [result]: InvocationResult[] = await once(this.#events, "result");
    timers.forEach(clearTimeout);
    if (Buffer.byteLength(result.payload) <= MAX_PAYLOAD_BYTES) return result;
    return functionError("Function.ResponseSizeTooLarge", `The reply is over the limit of ${MAX_PAYLOAD_BYTES} bytes`);
  }

  async stop(): Promise<void> {
    this.#sandbox.stop();
    await this.#exited;
  }
}
