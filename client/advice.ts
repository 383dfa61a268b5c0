import { invalidRequest, isJobError } from "../shared/errors.js";

/** Turns AWS's refusal of the user's own call into one line that says what to do. */
export function withAdvice(error: unknown): unknown {
  if (!isJobError(error)) return error;
  const { code, message } = error;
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
    return invalidRequest(
      `${message}; access is denied, so use another --profile, or have the construct's grantRun() give it`,
    );
  }
  if (code === "PermanentRedirect")
    return invalidRequest("the bucket is in another region; give that one with --region");
  return error;
}
