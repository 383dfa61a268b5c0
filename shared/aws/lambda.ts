import { InvokeCommand, LambdaClient, type LambdaClientConfig } from "@aws-sdk/client-lambda";
import { messageOf } from "../errors.js";
import { functionError, type Invoke } from "../jobs/invoke.js";
import { MAX_CONCURRENCY } from "../limits.js";
import { httpStatus, isTransient, mayHaveArrived, onTime, refusal } from "./errors.js";

/** The SDK would queue calls past 50 in silence, and run a function again after a reset without saying so. */
export function createLambdaClient(config: LambdaClientConfig = {}): LambdaClient {
  const agent = { keepAlive: true, maxSockets: MAX_CONCURRENCY + 1 };
  return new LambdaClient({ ...config, maxAttempts: 1, requestHandler: { httpAgent: agent, httpsAgent: agent } });
}

export function invokeWith(client: LambdaClient): Invoke {
  return async ({ name, payload, type, clientContext, signal }) => {
    try {
      const command = new InvokeCommand({
        FunctionName: name,
        Payload: JSON.stringify(payload),
        InvocationType: type,
        ClientContext: clientContext && Buffer.from(JSON.stringify({ custom: clientContext })).toString("base64"),
      });
      const reply = await onTime(() => client.send(command, { abortSignal: signal }));
      const text = reply.Payload?.transformToString() ?? "";
      return reply.FunctionError ? functionError(text) : { kind: "ok", value: text };
    } catch (error) {
      if (httpStatus(error) === 429) return { kind: "throttled" };
      if (isTransient(error)) {
        return { kind: "unavailable", service: "Lambda", cause: messageOf(error), ran: mayHaveArrived(error) };
      }
      const { code, message } = refusal(error);
      return { kind: "fatal", failure: { code, message: `cannot invoke ${name}: ${message}` } };
    }
  };
}
