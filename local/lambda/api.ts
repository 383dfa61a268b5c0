/** Lambda's wire protocol: Invoke, and the two operations that `gridfan doctor` needs. */
import type { IncomingMessage, ServerResponse } from "node:http";
import { messageOf } from "../../shared/errors/errors.js";
import { MAX_PAYLOAD_BYTES } from "../../shared/limits.js";
import type { Faults } from "../faults.js";
import { clockSkewMs, header, notImplemented, parseTarget, readBody, refuseWebPages, ServiceError } from "../http.js";
import { functionArn } from "../identity.js";
import type { Account } from "./account.js";
import type { EventQueue } from "./event-queue.js";

export interface LambdaService {
  account: Account;
  events: EventQueue;
  faults: Faults;
}

const MAX_EVENT_BYTES = 2 ** 20;
const LOG_TAIL_BYTES = 4096;
/** Captures the function's name (without any ARN before it), an optional ":$LATEST", and the operation. */
const FUNCTION_PATH =
  /^\/2015-03-31\/functions\/(?:[^/]*:function:)?([^/]+?)(:\$LATEST)?\/(invocations|configuration)$/;
const MAX_CLOCK_SKEW_MS = 5 * 60_000;

/** Every Lambda path starts with the date of an API version. */
export function isLambdaRequest({ url = "" }: IncomingMessage): boolean {
  return /^\/20\d\d-\d\d-\d\d\//.test(url);
}

/** Answers one Lambda request. An error becomes a response in Lambda's format, and is not thrown. */
export async function serveLambda(
  service: LambdaService,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const requestId = crypto.randomUUID();
  response.setHeader("content-type", "application/json").setHeader("x-amzn-requestid", requestId);
  try {
    refuseWebPages(request);
    if (clockSkewMs(request) > MAX_CLOCK_SKEW_MS)
      throw new ServiceError(403, "InvalidSignatureException", "Signature expired");
    if (request.method === "GET") response.end(JSON.stringify(settingsOf(service, parseTarget(request).path)));
    else await invoke(service, request, response, requestId);
  } catch (error) {
    const { status, code } = error instanceof ServiceError ? error : { status: 500, code: "ServiceException" };
    const reason = status === 429 ? { Reason: "ConcurrentInvocationLimitExceeded" } : {};
    response.writeHead(status, { "x-amzn-errortype": code });
    response.end(JSON.stringify({ Type: status === 500 ? "Service" : "User", message: messageOf(error), ...reason }));
  }
}

/** Answers GetAccountSettings or GetFunctionConfiguration, whichever the path names. */
function settingsOf({ account }: LambdaService, path: string): object {
  if (/\/account-settings\/?$/.test(path)) {
    return {
      AccountLimit: { ConcurrentExecutions: account.concurrency, UnreservedConcurrentExecutions: account.concurrency },
    };
  }
  const [, name, , operation] = FUNCTION_PATH.exec(path) ?? [];
  if (operation !== "configuration") throw notImplemented(`GET ${path}`);
  const { memoryMb, timeoutSeconds, variables } = account.find(name);
  const settings = { MemorySize: memoryMb, Timeout: timeoutSeconds, Environment: { Variables: variables } };
  return { FunctionName: name, FunctionArn: functionArn(name), State: "Active", ...settings };
}

async function invoke(
  service: LambdaService,
  request: IncomingMessage,
  response: ServerResponse,
  requestId: string,
): Promise<void> {
  const { account, events } = service;
  const { path, query } = parseTarget(request);
  const [, name, qualifierInPath, operation] = FUNCTION_PATH.exec(path) ?? [];
  if (request.method !== "POST" || operation !== "invocations") throw notImplemented(`${request.method} ${path}`);
  const qualifier = query.get("Qualifier") ?? "$LATEST";
  const { role } = account.find(qualifier === "$LATEST" ? name : `${name}:${qualifier}`);
  const type = header(request, "x-amz-invocation-type") ?? "RequestResponse";
  const event = await readEvent(request, type === "Event" ? MAX_EVENT_BYTES : MAX_PAYLOAD_BYTES);
  if (service.faults("lambda")) throw new ServiceError(500, "ServiceException", "The service had an internal error.");
  if (role === "solver" && service.faults("solver")) {
    throw new ServiceError(409, "ResourceConflictException", "The function is idle, and is being woken.");
  }
  if (type === "DryRun") return void response.writeHead(204).end();
  if (type === "Event") {
    events.add(name, event);
    return void response.writeHead(202).end();
  }
  if (type !== "RequestResponse") {
    throw new ServiceError(400, "InvalidParameterValueException", "The type must be RequestResponse, Event or DryRun");
  }

  const solverFaults: Faults = (kind) => role === "solver" && service.faults(kind);
  if (solverFaults("throttle") || account.isFull)
    throw new ServiceError(429, "TooManyRequestsException", "Rate Exceeded.");
  const clientContext = clientContextOf(request);
  const fault = (["crash", "timeout", "slow"] as const).find(solverFaults);
  let logTail = "";
  const onLog = (text: string): void => {
    logTail = (logTail + text).slice(-LOG_TAIL_BYTES);
  };
  const { payload, failed } = await account.invoke(name, {
    event,
    requestId,
    clientContext,
    qualifier: query.has("Qualifier") ? `:${qualifier}` : qualifierInPath,
    fault,
    onLog,
  });
  // This is the worst moment for a reset, since the work is done and the caller cannot know it.
  if (solverFaults("reset")) return void request.socket.resetAndDestroy();
  if (failed) response.setHeader("x-amz-function-error", "Unhandled");
  if (header(request, "x-amz-log-type") === "Tail")
    response.setHeader("x-amz-log-result", Buffer.from(logTail).toString("base64"));
  response.setHeader("x-amz-executed-version", "$LATEST").end(payload);
}

function clientContextOf(request: IncomingMessage): unknown {
  const encoded = header(request, "x-amz-client-context");
  try {
    return encoded && JSON.parse(Buffer.from(encoded, "base64").toString());
  } catch {
    throw new ServiceError(400, "InvalidRequestContentException", "The client context must be JSON in base64");
  }
}

async function readEvent(request: IncomingMessage, maxBytes: number): Promise<string> {
  const body = await readBody(request, maxBytes);
  if (!body)
    throw new ServiceError(413, "RequestTooLargeException", `The request is over the limit of ${maxBytes} bytes`);
  const event = body.toString() || "{}";
  try {
    JSON.parse(event);
  } catch (error) {
    throw new ServiceError(400, "InvalidRequestContentException", `The payload is not JSON: ${messageOf(error)}`);
  }
  return event;
}
