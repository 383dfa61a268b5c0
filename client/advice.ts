/** What to tell the user when AWS refuses a request that was made with the user's own credentials. */
import type { Failure } from "../shared/errors.js";
import { failureOf, hasCode } from "../shared/errors.js";

const BAD_CREDENTIALS = [
  "ExpiredToken",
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
  if (/^(Credentials|Token)ProviderError$/.test(awsCode)) {
    return "found no usable AWS credentials; run aws configure or aws sso login, or give --profile NAME";
  }
  if (BAD_CREDENTIALS.includes(awsCode)) {
    return `AWS does not accept your credentials (${awsCode}); log in again, and check --profile and --region`;
  }
  if (hasCode(refusal, "AccessDenied")) {
    return `${message}; use another --profile, or have the construct's grantRun() give you access`;
  }
  return hasCode(refusal, "PermanentRedirect") ? `${message}; check --region` : undefined;
}
