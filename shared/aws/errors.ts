/** Reads the errors that the AWS SDK throws. One is either transient, and worth another try, or a refusal. */
import { type Failure, failureOf, isJobError, messageOf, systemCode, toFailure } from "../errors/errors.js";

/** What a refused request asked for. For a listing, `key` is the prefix. */
export interface AwsRequest {
  action: "read" | "write" | "list" | "invoke";
  bucket?: string;
  key?: string;
}

/**
 * Words a refusal for the user. The remedy depends on whose credentials were refused, so whoever makes an SDK client
 * supplies this with it: the client for the user's own, and each handler for its function's role.
 */
export type Advise = (refusal: Failure, request: AwsRequest) => Failure;

/** The local S3 answers with this status when its disk is full. Waiting would not mend that. */
export const INSUFFICIENT_STORAGE = 507;

export function httpStatus(error: unknown): number | undefined {
  return (error as { $metadata?: { httpStatusCode?: number } } | undefined)?.$metadata?.httpStatusCode;
}

/** Whether an SDK call that threw this may well work the next time. */
export function isTransient(error: unknown): boolean {
  // The client's credentials and connections throw these through the SDK, with their remedies.
  if (isJobError(error)) return false;
  const name = error instanceof Error ? error.name : "";
  if (["TimeoutError", "AbortError", "RequestTimeout"].includes(name)) return true;
  if (asksToSlowDown(error)) return true;
  const status = httpStatus(error);
  if (status === undefined) return systemCode(error) !== undefined;
  if (status === INSUFFICIENT_STORAGE) return false;
  // An error with a 2xx status means that the body broke off.
  return status >= 500 || status < 300 || [408, 409, 429].includes(status);
}

/** Whether the service is up, and has only been sent too many requests. */
export function asksToSlowDown(error: unknown): boolean {
  const name = error instanceof Error ? error.name : "";
  // KMS and CloudFormation throttle with the status 400. S3 may put "KMS." before the name.
  if (/^(KMS\.)?Throttling(Exception)?$/.test(name)) return true;
  // The reply to a HEAD has no name, and of the two that S3 gives a 503, SlowDown is the usual one.
  return httpStatus(error) === 503 && name !== "ServiceUnavailable";
}

/** Whether the service may have acted on a request, although it ended in this transient error. */
export function mayHaveArrived(error: unknown): boolean {
  const status = httpStatus(error);
  if (status !== undefined) return status < 300;
  const neverConnected = /^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN|E\w+UNREACH)$/.test(String(systemCode(error)));
  return !neverConnected;
}

/** The SDK learns from a refused signature that this machine's clock is off, and needs one more try to use that. */
export function withClockCorrection<T>(send: () => Promise<T>): Promise<T> {
  return send().catch((error) => {
    const corrected = (error as { $metadata?: { clockSkewCorrected?: boolean } } | undefined)?.$metadata
      ?.clockSkewCorrected;
    return corrected && [400, 403].includes(httpStatus(error) ?? 0) ? send() : Promise.reject(error);
  });
}

/** The code and the cause of an error that is not transient. It has no remedy yet: see `Advise`. */
export function readRefusal(error: unknown): Failure {
  if (isJobError(error)) return toFailure(error);
  const headers = (error as { $response?: { headers?: Record<string, string> } } | undefined)?.$response?.headers;
  if (httpStatus(error) === 301 || (error instanceof Error && error.name === "AuthorizationHeaderMalformed")) {
    const region = headers?.["x-amz-bucket-region"] ?? "another region";
    return failureOf("PermanentRedirect", `the bucket is in ${region}, and must be in the same region as the stack`);
  }
  const name = error instanceof Error ? error.name : "Unknown";
  if (name === "InvalidObjectState") {
    return failureOf("InputArchived", "the object is archived; restore it, or leave it out with --exclude");
  }
  if (name === "RecursiveInvocationException") {
    const cause =
      "Lambda has stopped a long chain of invocations, which goes on from one job to any that its result starts";
    return failureOf("RecursiveInvocation", `${cause}; run the job again from outside that chain to resume it`);
  }
  // The reply to a HEAD has no body, and so no name or message.
  if (httpStatus(error) === 403 && /^(Unknown|403|Forbidden)/.test(name)) {
    return failureOf("AccessDenied", "access denied");
  }
  return { code: name.replace(/Exception$/, ""), message: messageOf(error) };
}
