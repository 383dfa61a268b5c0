/** One execution environment, which takes one invocation at a time. */
import { type FunctionRole, handlerBundle } from "../../shared/aws/deployment.js";
import { MAX_PAYLOAD_BYTES } from "../../shared/limits.js";
import { awsEnvironment, functionArn } from "../identity.js";
import { functionError, type Reply, type Sandbox, startProcess, startThread } from "./sandbox.js";

export interface FunctionConfig {
  role: FunctionRole;
  name: string;
  memoryMb: number;
  timeoutSeconds: number;
  variables: Record<string, string>;
  /** A process of its own can be held to its memory, and can die alone. */
  hasOwnProcess: boolean;
}

export interface Call {
  event: string;
  requestId: string;
  clientContext?: unknown;
  /** As the caller gave it, such as ":$LATEST". */
  qualifier?: string;
  fault?: "crash" | "timeout" | "slow";
  onLog?(text: string): void;
}

const SLOW_MS = 5000;

export class Environment {
  /** Why it is gone, once it is. */
  death: Reply | undefined;

  readonly #sandbox: Sandbox;
  readonly #started = signal();
  readonly #ended = signal();
  #onEnd: ((reply: Reply) => void) | undefined;
  #onLog: Call["onLog"];

  constructor(
    readonly config: FunctionConfig,
    log: (line: string) => void,
  ) {
    const { name, role, memoryMb, variables, hasOwnProcess } = config;
    const setup = {
      bundle: handlerBundle(role),
      context: {
        functionName: name,
        functionVersion: "$LATEST",
        memoryLimitInMB: String(memoryMb),
      },
      env: { ...awsEnvironment(name), ...variables, AWS_LAMBDA_FUNCTION_NAME: name, TZ: "UTC" },
      memoryMb,
    };
    this.#sandbox = (hasOwnProcess ? startProcess : startThread)(setup, (message) => {
      if ("ready" in message) return this.#started.give();
      if ("reply" in message) return this.#onEnd?.(message.reply);
      if ("died" in message) {
        this.death ??= message.died;
        this.#onEnd?.(this.death);
        this.#started.give();
        return this.#ended.give();
      }
      this.#onLog?.(message.log);
      for (const line of message.log.trimEnd().split("\n")) log(line);
    });
  }

  async invoke({ event, requestId, clientContext, qualifier = "", fault, onLog }: Call): Promise<Reply> {
    await this.#started.given;
    if (this.death) return this.death;
    const { timeoutSeconds } = this.config;
    const deadline = Date.now() + timeoutSeconds * 1000;
    const arn = functionArn(this.config.name) + qualifier;
    const send = (): void =>
      this.#sandbox.send({ event, requestId, clientContext, arn, deadline, crash: fault === "crash" });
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
    this.#sandbox.stop();
    await this.#ended.given;
  }
}

function signal(): { given: Promise<void>; give(): void } {
  let give = (): void => {};
  const given = new Promise<void>((resolve) => {
    give = resolve;
  });
  return { given, give };
}
