/** Calls a handler as Lambda's Node.js runtime does, for whoever is at the other end of a thread's or a process's port. */

import { messageOf } from "../errors/errors.js";
import { endWrite } from "../modules/end-write.js";

/** The message that asks for one invocation. */
export interface Call {
  /** The payload, as JSON. */
  event: string;
  requestId?: string;
  clientContext?: unknown;
  arn?: string;
  /** When the invocation times out, in milliseconds since 1970. */
  deadline: number;
}

export interface InvocationResult {
  payload: string;
  /** True for a function error, in which case the payload describes the error. */
  failed: boolean;
}

export type FromHandler = { log: string } | { ready: true } | { result: InvocationResult };

export interface Port {
  send(message: FromHandler): void;
  /** These two say whether the port keeps the thread alive. */
  ref(): void;
  unref(): void;
}

export type Handler = (event: unknown, context: object) => Promise<unknown>;

/** Logs use the same port as the result, so that a line cannot arrive after it or be lost when the thread is stopped. */
export function sendLogsTo(port: Port): void {
  for (const stream of [process.stdout, process.stderr]) {
    stream.write = (text: string | Uint8Array, ...rest: unknown[]): boolean => {
      port.send({ log: Buffer.from(text).toString() });
      return endWrite(rest);
    };
  }
}

/** Returns the function that answers a call. `context` has the fields that are the same in every invocation. */
export function answererFor(port: Port, handler: Handler, context: object): (call: Call) => Promise<void> {
  // While a handler runs, the port does not keep this thread alive. So if the handler waits for a promise that nothing
  // can settle any more, the thread runs out of work, as a process on Lambda would.
  let hasRunOutOfWork = false;
  process.on("beforeExit", () => {
    if (!hasRunOutOfWork) {
      // The handler may listen for this event too, and find more to do. It gets one more turn of the event loop for that.
      hasRunOutOfWork = true;
      return void setImmediate(() => {});
    }
    port.send({ result: functionError("Runtime.NodeJsExit", "a promise never settles") });
    port.ref();
  });

  return async ({ event, arn, requestId, clientContext, deadline }) => {
    hasRunOutOfWork = false;
    port.unref();
    try {
      const returned = await handler(JSON.parse(event), {
        ...context,
        invokedFunctionArn: arn,
        awsRequestId: requestId,
        clientContext,
        getRemainingTimeInMillis: () => deadline - Date.now(),
      });
      port.send({ result: { payload: JSON.stringify(returned ?? null), failed: false } });
    } catch (error) {
      const { name = "Error", stack = "" } = error instanceof Error ? error : {};
      port.send({ result: functionError(name, messageOf(error), stack.split("\n")) });
    } finally {
      port.ref();
    }
  };
}

/** Builds the function error that Lambda reports when a function's process ends unexpectedly. */
export function runtimeExitError(outOfMemory: boolean, reason: string): InvocationResult {
  return functionError(
    outOfMemory ? "Runtime.OutOfMemory" : "Runtime.ExitError",
    `Runtime exited with error: ${reason}`,
  );
}

export function functionError(errorType: string, errorMessage: string, trace?: string[]): InvocationResult {
  return { payload: JSON.stringify({ errorType, errorMessage, trace }), failed: true };
}
