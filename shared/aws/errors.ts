import { type Failure, messageOf, systemCode } from "../errors.js";

export function httpStatus(error: unknown): number | undefined {
  return (error as { $metadata?: { httpStatusCode?: number } } | undefined)?.$metadata?.httpStatusCode;
}

/** Whether an SDK call that threw this may well work the next time. */
export function isTransient(error: unknown): boolean {
  const name = error instanceof Error ? error.name : "";
  if (["TimeoutError", "AbortError", "RequestTimeout"].includes(name)) return true;
  const status = httpStatus(error);
  if (status === undefined) return systemCode(error) !== undefined;
  // An error with a 2xx status means that the body broke off.
  return status >= 500 || status < 300 || [408, 409, 429].includes(status);
}

/** For a transient error: whether the service may have acted on the request all the same. */
export function mayHaveArrived(error: unknown): boolean {
  const status = httpStatus(error);
  return status === undefined
    ? !/^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN|E\w+UNREACH)$/.test(String(systemCode(error)))
    : status < 300;
}

/** The SDK learns from a refused signature that this machine's clock is off, and needs one more try to use that. */
export function onTime<T>(send: () => Promise<T>): Promise<T> {
  return send().catch((error) => {
    const corrected = (error as { $metadata?: { clockSkewCorrected?: boolean } } | undefined)?.$metadata
      ?.clockSkewCorrected;
    return corrected && [400, 403].includes(httpStatus(error) ?? 0) ? send() : Promise.reject(error);
  });
}

export function refusal(error: unknown): Failure {
  const headers = (error as { $response?: { headers?: Record<string, string> } } | undefined)?.$response?.headers;
  if (httpStatus(error) === 301 || (error instanceof Error && error.name === "AuthorizationHeaderMalformed")) {
    const region = headers?.["x-amz-bucket-region"] ?? "another region";
    return {
      code: "PermanentRedirect",
      message: `the bucket is in ${region}, and must be in the same region as the stack`,
    };
  }
  const name = error instanceof Error ? error.name : "Unknown";
  // The reply to a HEAD has no body, and so no name or message.
  if (httpStatus(error) === 403 && /^(Unknown|403|Forbidden)/.test(name)) {
    return { code: "AccessDenied", message: "access denied" };
  }
  return { code: name.replace(/Exception$/, ""), message: messageOf(error) };
}
