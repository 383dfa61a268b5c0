import { InvokeCommand, LambdaClient, type LambdaClientConfig } from "@aws-sdk/client-lambda";
import { messageOf } from "../errors.js";
import type { Outcome } from "../jobs/invoke.js";
import { MAX_CONCURRENCY } from "../limits.js";
import { httpStatus, isTransient, refusal } from "./errors.js";

const WILL_REPEAT =
  /^(Runtime\.(ImportModuleError|HandlerNotFound|UserCodeSyntaxError)|Function\.ResponseSizeTooLarge)$/;

/** The SDK would queue calls past 50 in silence, and run a function again after a reset without saying so. */
export function createLambdaClient(config: LambdaClientConfig = {}): LambdaClient {
  const agent = { keepAlive: true, maxSockets: MAX_CONCURRENCY + 1 };
  return new LambdaClient({ ...config, maxAttempts: 1, requestHandler: { httpAgent: agent, httpsAgent: agent } });
}

/** Calls a function once, and never throws. `parse` throws if the reply is malformed. */
export async function invoke<T>(
  client: LambdaClient,
  call: { name: string; payload: unknown; type?: "Event"; signal?: AbortSignal },
  parse: (reply: string) => T,
): Promise<Outcome<T>> {
  const { name, payload, type, signal } = call;
  let text: string;
  try {
    const command = new InvokeCommand({ FunctionName: name, Payload: JSON.stringify(payload), InvocationType: type });
    const reply = await client.send(command, { abortSignal: signal });
    text = reply.Payload?.transformToString() ?? "";
    if (reply.FunctionError) return functionError(text);
  } catch (error) {
    if (httpStatus(error) === 429) return { kind: "throttled" };
    if (isTransient(error)) return { kind: "failed", cause: messageOf(error) };
    return { kind: "fatal", failure: refusal(error, `invoke ${name}`) };
  }
  try {
    return { kind: "ok", value: parse(text) };
  } catch (error) {
    return { kind: "failed", cause: `malformed reply: ${messageOf(error)}` };
  }
}

function functionError(text: string): Outcome<never> {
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
  return { kind: type === "Sandbox.Timedout" || /Task timed out after/.test(message) ? "timeout" : "failed", cause };
}
