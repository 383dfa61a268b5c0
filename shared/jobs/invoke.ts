/** Invoking a Lambda function, and what can come of it. */

import { type Failure, failureOf, messageOf, type Service } from "../errors/errors.js";
import { withoutSecrets } from "../errors/secrets.js";

/** How an invoke ended. The kinds differ in what the caller should do next. */
export type Outcome<T> =
  | { kind: "ok"; value: T }
  /** The account is at its limit, and the function did not run. */
  | { kind: "throttled" }
  /** A service is at fault, and not the function. `mayHaveRun` is true if perhaps only the reply was lost. */
  | { kind: "unavailable"; service: Service; cause: string; mayHaveRun: boolean }
  /** The function ran out of time, ran out of memory, or crashed. Another try may go better. */
  | { kind: "timeout" | "memory" | "failed"; cause: string }
  /** Another try would end in the same way. */
  | { kind: "fatal"; failure: Failure };

export interface InvokeRequest {
  /** The function's name or ARN. */
  name: string;
  payload: unknown;
  /** With "Event", Lambda queues the payload and replies at once. It tries a failed event twice more. */
  type?: "Event";
  /** Data that Lambda passes beside the payload. A function that does not know one of its fields ignores it. */
  clientContext?: Record<string, string | undefined>;
  signal?: AbortSignal;
}

/** Invokes a function once, and never throws. The value of a good outcome is the reply's text. */
export type Invoke = (request: InvokeRequest) => Promise<Outcome<string>>;

/** Parses the reply of a good outcome. `parse` gets it as JSON, and throws if it is malformed. */
export function parseOutcome<T>(outcome: Outcome<string>, parse: (reply: unknown) => T): Outcome<T> {
  if (outcome.kind !== "ok") return outcome;
  try {
    return { kind: "ok", value: parse(JSON.parse(outcome.value)) };
  } catch (error) {
    return { kind: "failed", cause: `malformed reply: ${messageOf(error)}` };
  }
}

/** Lambda's names for errors in a function's code or reply that every try would meet. */
const WILL_REPEAT =
  /^(Runtime\.(ImportModuleError|HandlerNotFound|UserCodeSyntaxError)|Function\.ResponseSizeTooLarge)$/;

/**
 * Lambda does not always say that a function ran out of memory. It may only report the signal: Linux kills such a
 * process, and V8 aborts or traps when it cannot allocate.
 */
const OUT_OF_MEMORY = /^Runtime\.(OutOfMemory|ExitError: .*signal: (killed|aborted|trace))/;

/** Reads the reply that Lambda gives for a function that threw, crashed or timed out. */
export function functionError(text: string): Outcome<never> {
  let type = "FunctionError";
  let message = text;
  try {
    const body: Record<string, unknown> = JSON.parse(text);
    [type, message] = [String(body.errorType ?? type), String(body.errorMessage ?? text)];
  } catch {
    // The text itself is then the best account of the error.
  }
  const cause = `${type}: ${withoutSecrets(message).slice(0, 300)}`;
  if (WILL_REPEAT.test(type)) return { kind: "fatal", failure: failureOf("FunctionError", cause) };
  if (type === "Sandbox.Timedout" || /Task timed out after/.test(message)) return { kind: "timeout", cause };
  return { kind: OUT_OF_MEMORY.test(cause) ? "memory" : "failed", cause };
}
