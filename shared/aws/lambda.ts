import {
  GetFunctionConfigurationCommand,
  InvokeCommand,
  LambdaClient,
  type LambdaClientConfig,
} from "@aws-sdk/client-lambda";
import { messageOf } from "../errors/errors.js";
import { functionError, type Invoke } from "../jobs/invoke.js";
import { MAX_CONCURRENCY } from "../limits.js";
import { ConnectionPool } from "./connection-pool.js";
import type { Advise } from "./errors.js";
import { httpStatus, isTransient, mayHaveArrived, readRefusal, withClockCorrection } from "./errors.js";

export const LAMBDA_MAX_SOCKETS = MAX_CONCURRENCY + 1;
const NOT_IMPLEMENTED = 501;

/**
 * A client that sends each request once, and all of them at once. By default the SDK would queue the requests past
 * its 50 sockets in silence, and would run a function a second time after a reset connection without saying so.
 */
export function createLambdaClient(config: LambdaClientConfig = {}): LambdaClient {
  const agent = { keepAlive: true, maxSockets: LAMBDA_MAX_SOCKETS };
  const { requestHandler = new ConnectionPool({ httpAgent: agent, httpsAgent: agent }) } = config;
  return new LambdaClient({ ...config, maxAttempts: 1, requestHandler });
}

/** A function's environment variables. They are empty if they may not be read, and undefined after a transient error. */
export async function environmentOf(
  client: LambdaClient,
  name: string,
  abortSignal: AbortSignal,
): Promise<Record<string, string> | undefined> {
  try {
    const command = new GetFunctionConfigurationCommand({ FunctionName: name });
    return (await withClockCorrection(() => client.send(command, { abortSignal }))).Environment?.Variables ?? {};
  } catch (error) {
    // The `serve` of release 0.1.0 lacks this request.
    return isTransient(error) && httpStatus(error) !== NOT_IMPLEMENTED ? undefined : {};
  }
}

/** Invokes through the SDK, and turns every way in which that can end into an outcome. */
export function invokeWith(client: LambdaClient, advise: Advise): Invoke {
  return async ({ name, payload, type, clientContext, signal }) => {
    try {
      const command = new InvokeCommand({
        FunctionName: name,
        Payload: JSON.stringify(payload),
        InvocationType: type,
        ClientContext: clientContext && Buffer.from(JSON.stringify({ custom: clientContext })).toString("base64"),
      });
      const reply = await withClockCorrection(() => client.send(command, { abortSignal: signal }));
      const text = reply.Payload?.transformToString() ?? "";
      return reply.FunctionError ? functionError(text) : { kind: "ok", value: text };
    } catch (error) {
      if (httpStatus(error) === 429) return { kind: "throttled" };
      if (isTransient(error)) {
        return { kind: "unavailable", service: "Lambda", cause: messageOf(error), mayHaveRun: mayHaveArrived(error) };
      }
      const { code, message } = advise(readRefusal(error), { action: "invoke" });
      return { kind: "fatal", failure: { code, message: `cannot invoke ${name}: ${message}` } };
    }
  };
}
