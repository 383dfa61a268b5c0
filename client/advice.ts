import { invalidRequest, isJobError } from "../shared/errors.js";

/** Turns AWS's refusal of the user's own call into one line that says what to do. */
export function withAdvice(error: unknown): unknown {
  if (!isJobError(error)) return error;
  const { code, message } = error;
  if (code === "RequestTimeTooSkewed" || /Signature (expired|not yet current)/.test(message)) {
    return invalidRequest(`AWS refuses the time of this machine's requests (${message}); set its clock`);
  }
  if (/^(Credentials|Token)ProviderError$/.test(code)) {
    return invalidRequest(
      "found no usable AWS credentials; run aws configure or aws sso login, or give --profile NAME",
    );
  }
  if (
    /^(ExpiredToken|InvalidClientTokenId|UnrecognizedClient|InvalidAccessKeyId|SignatureDoesNotMatch|InvalidSignature)$/.test(
      code,
    )
  ) {
    return invalidRequest(
      `AWS does not accept your credentials (${code}); log in again, and check --profile and --region`,
    );
  }
  if (code === "AccessDenied") {
    return invalidRequest(`${message}; use another --profile, or have the construct's grantRun() give you access`);
  }
  if (code === "PermanentRedirect") return invalidRequest(`${message}; check --region`);
  return error;
}
