/** Calling a function, and what can come of it. */
import { type Failure, messageOf, type Service } from "../errors.js";

/** How a call ended, by what to do next. */
export type Outcome<T> =
  | { kind: "ok"; value: T }
  | { kind: "throttled" }
  /** The service is at fault, and not the function. It `ran` if it may have, and only the reply was lost. */
  | { kind: "unavailable"; service: Service; cause: string; ran: boolean }
  | { kind: "timeout" | "memory" | "failed"; cause: string }
  | { kind: "fatal"; failure: Failure };

export interface Call {
  name: string;
  payload: unknown;
  /** Queues the call, and does not wait for the function. */
  type?: "Event";
  /** Lambda's client context. A function that does not know a field ignores it. */
  clientContext?: Record<string, string>;
  signal?: AbortSignal;
}

/** Calls a function once, and never throws. The value is the reply's text. */
export type Invoke = (call: Call) => Promise<Outcome<string>>;

/** `parse` gets the reply as JSON, and throws if it is malformed. */
export function parseOutcome<T>(outcome: Outcome<string>, parse: (reply: unknown) => T): Outcome<T> {
  if (outcome.kind !== "ok") return outcome;
  try {
    return { kind: "ok", value: parse(JSON.parse(outcome.value)) };
  } catch (error) {
    return { kind: "failed", cause: `malformed reply: ${messageOf(error)}` };
  }
}

const WILL_REPEAT =
  /^(Runtime\.(ImportModuleError|HandlerNotFound|UserCodeSyntaxError)|Function\.ResponseSizeTooLarge)$/;

/** Lambda does not always name it. The kernel kills such a process, and V8 aborts or traps when it cannot allocate. */
const OUT_OF_MEMORY = /^Runtime\.(OutOfMemory|ExitError: .*signal: (killed|aborted|trace))/;

/** Reads the reply of a function that did not end well. */
export function functionError(text: string): Outcome<never> {
  let type = "FunctionError";
  let message = text;
  try {
    const body: Record<string, unknown> = JSON.parse(text);
    [type, message] = [String(body.errorType ?? type), String(body.errorMessage ?? text)];
  } catch {
    // The text itself is then the best account of the error.
  }
  const cause = `${type}: ${message.slice(0, 300)}`;
  if (WILL_REPEAT.test(type)) return { kind: "fatal", failure: { code: "FunctionError", message: cause } };
  if (type === "Sandbox.Timedout" || /Task timed out after/.test(message)) return { kind: "timeout", cause };
  return { kind: OUT_OF_MEMORY.test(cause) ? "memory" : "failed", cause };
}
