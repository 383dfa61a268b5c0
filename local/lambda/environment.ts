/** One execution environment: a worker thread that takes one invocation at a time. */
import { Worker } from "node:worker_threads";
import { type FunctionRole, handlerBundle } from "../../shared/aws/deployment.js";
import { distPath } from "../../shared/dist-path.js";
import { messageOf, systemCode } from "../../shared/errors.js";
import { MAX_PAYLOAD_BYTES } from "../../shared/limits.js";
import { ACCOUNT, awsEnvironment, REGION } from "../identity.js";

export interface FunctionConfig {
  role: FunctionRole;
  name: string;
  memoryMb: number;
  timeoutSeconds: number;
  variables: Record<string, string>;
}

export interface Reply {
  payload: string;
  /** A function error. */
  failed: boolean;
}

export interface WorkerSetup {
  bundle: string;
  context: Record<string, string>;
}

export type ToWorker = Pick<Call, "event" | "requestId" | "clientContext"> & { deadline: number; crash: boolean };
export type FromWorker = { log: string } | { ready: true } | { reply: Reply };

export interface Call {
  event: string;
  requestId: string;
  clientContext?: unknown;
  fault?: "crash" | "timeout" | "slow";
  onLog?(text: string): void;
}

const SLOW_MS = 5000;

export class Environment {
  /** Why the thread is gone, once it is. */
  death: Reply | undefined;

  readonly #worker: Worker;
  readonly #started: Promise<void>;
  #onEnd: ((reply: Reply) => void) | undefined;
  #onLog: Call["onLog"];

  constructor(
    readonly config: FunctionConfig,
    log: (line: string) => void,
  ) {
    const { name, role, memoryMb, variables } = config;
    const invokedFunctionArn = `arn:aws:lambda:${REGION}:${ACCOUNT}:function:${name}`;
    const workerData: WorkerSetup = {
      bundle: handlerBundle(role),
      context: {
        functionName: name,
        functionVersion: "$LATEST",
        memoryLimitInMB: String(memoryMb),
        invokedFunctionArn,
      },
    };
    this.#worker = new Worker(distPath("worker.cjs"), {
      workerData,
      // The whole environment. Nothing of the user's reaches a function.
      env: { ...awsEnvironment(name), ...variables, AWS_LAMBDA_FUNCTION_NAME: name, TZ: "UTC" },
      execArgv: [],
      resourceLimits: { maxOldGenerationSizeMb: memoryMb },
    });
    this.#started = new Promise((started) => {
      this.#worker.on("message", (message: FromWorker) => {
        if ("ready" in message) return started();
        if ("reply" in message) return this.#onEnd?.(message.reply);
        this.#onLog?.(message.log);
        for (const line of message.log.trimEnd().split("\n")) log(line);
      });
      this.#worker.on("error", (error) => {
        const type = systemCode(error) === "ERR_WORKER_OUT_OF_MEMORY" ? "Runtime.OutOfMemory" : "Runtime.ExitError";
        this.death ??= functionError(type, `Runtime exited with error: ${messageOf(error)}`);
      });
      this.#worker.on("exit", (status) => {
        this.death ??= functionError("Runtime.ExitError", `Runtime exited with error: exit status ${status}`);
        this.#onEnd?.(this.death);
        started();
      });
    });
  }

  async invoke({ event, requestId, clientContext, fault, onLog }: Call): Promise<Reply> {
    await this.#started;
    if (this.death) return this.death;
    const { timeoutSeconds } = this.config;
    const deadline = Date.now() + timeoutSeconds * 1000;
    const send = (): void =>
      this.#worker.postMessage({
        event,
        requestId,
        clientContext,
        deadline,
        crash: fault === "crash",
      } satisfies ToWorker);
    const timeOut = (): void => {
      this.death ??= functionError("Sandbox.Timedout", `Task timed out after ${timeoutSeconds.toFixed(2)} seconds`);
      void this.stop();
    };
    // A rehearsed timeout does not make the user wait for a real one.
    const timers = [setTimeout(timeOut, fault === "timeout" ? 0 : timeoutSeconds * 1000)];
    if (fault === "slow") timers.push(setTimeout(send, SLOW_MS));
    else if (fault !== "timeout") send();

    this.#onLog = onLog;
    const reply = await new Promise<Reply>((resolve) => {
      this.#onEnd = resolve;
    });
    timers.forEach(clearTimeout);
    if (Buffer.byteLength(reply.payload) <= MAX_PAYLOAD_BYTES) return reply;
    return functionError("Function.ResponseSizeTooLarge", `The reply is over the limit of ${MAX_PAYLOAD_BYTES} bytes`);
  }

  async stop(): Promise<void> {
    await this.#worker.terminate();
  }
}

function functionError(errorType: string, errorMessage: string): Reply {
  return { payload: JSON.stringify({ errorType, errorMessage }), failed: true };
}
