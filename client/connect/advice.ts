/** What to tell the user when AWS refuses a request that was made with the user's own credentials. */
import type { Failure } from "../../shared/errors/errors.js";
import { failureOf, hasCode } from "../../shared/errors/errors.js";
import { quote } from "../../shared/wording/printable.js";

const BAD_CREDENTIALS = [
  "ExpiredToken",
  "TokenRefreshRequired",
  "InvalidToken",
  "InvalidClientTokenId",
  "UnrecognizedClient",
  "InvalidAccessKeyId",
  "SignatureDoesNotMatch",
  "InvalidSignature",
];

/** A refusal that the user's own settings can mend is an `InvalidRequest`. Any other keeps AWS's code. */
export function adviseUser(refusal: Failure): Failure {
  const advice = adviceFor(refusal);
  return advice ? failureOf("InvalidRequest", advice) : refusal;
}

/** The cause and the remedy in one line, or undefined if there is no remedy that the user can apply. */
export function adviceFor(refusal: Failure): string | undefined {
  const { code: awsCode, message } = refusal;
  if (awsCode === "RequestTimeTooSkewed" || /Signature (expired|not yet current)/.test(message)) {
    return `AWS refuses the time of this machine's requests (${message}); set its clock`;
  }
  if (BAD_CREDENTIALS.includes(awsCode)) {
    return `AWS does not accept your credentials (${awsCode}); log in again, and check --profile and --region`;
  }
  if (hasCode(refusal, "AccessDenied")) {
    return `${message}; use another --profile, or have the construct's grantRun() give you access`;
  }
  return hasCode(refusal, "PermanentRedirect") ? `${message}; check --region` : undefined;
}

/** The cause and the remedy in one line, for a profile whose credentials could not be fetched. */
export function adviseOnCredentials(refusal: Failure, profile: string): string {
  if (refusal.message.startsWith("Could not load credentials from any providers")) {
    return "found no usable AWS credentials; run aws configure or aws sso login, or give --profile NAME";
  }
  const cannot = `cannot get credentials for the profile ${quote(profile)}`;
  if (BAD_CREDENTIALS.includes(refusal.code)) return `${cannot}: ${adviceFor(refusal)}`;
  const cause = refusal.message
    // The command line is left out, since it may hold a secret. What the command has written follows it.
    .replace(/^Command failed: .*/, "its credential_process failed:")
    // The SSO provider wraps any error in one of its own.
    .replace(/^JobError: /, "")
    .replace(/\s+/g, " ")
    .replace(/[ .:]+$/, "");
  if (/SSO (session|token)|Token is expired|UnauthorizedException/.test(cause)) {
    return `${cannot}: ${cause}; log in again with aws sso login`;
  }
  return cause.includes("; ") ? `${cannot}: ${cause}` : `${cannot}: ${cause}; check that profile, or give another`;
}
