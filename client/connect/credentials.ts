/** Gets the user's AWS credentials, and says why when there are none. */
import { fromIni } from "@aws-sdk/credential-provider-ini";
import { defaultProvider } from "@aws-sdk/credential-provider-node";
import type { ConnectionPool } from "../../shared/aws/connection-pool.js";
import { isTransient, readRefusal } from "../../shared/aws/errors.js";
import { invalidRequest, isJobError } from "../../shared/errors/errors.js";
import { quote } from "../../shared/wording/printable.js";
import { adviseOnCredentials } from "./advice.js";
import type { Profile } from "./profile.js";

export type Credentials = ReturnType<typeof fromIni>;

/** Asks the user for the current code of an MFA device. It gives undefined if there is no way to ask. */
export type AskMfaCode = (serial: string) => Promise<string | undefined>;

export interface CredentialSources {
  profile: Profile;
  /** Whether the environment has an access key, which goes before a profile that was not chosen. */
  hasKeysInEnvironment: boolean;
  /** Carries the requests to STS and to SSO. */
  requestHandler: ConnectionPool;
  askMfaCode?: AskMfaCode;
}

/** The settings by which a profile says where to fetch its credentials. */
const SOURCE_SETTING =
  /^(credential_process|credential_source|source_profile|web_identity_token_file|login_session|sso_.*)$/;

/** Without a logger the SDK warns on the console, and the client prints nothing. */
const SILENT = { debug() {}, info() {}, warn() {}, error() {} };

/** One provider for all SDK clients of a connection. Unless its error is transient, it is a `JobError` with a remedy. */
export function shareCredentials(sources: CredentialSources): Credentials {
  const provider = chooseProvider(sources);
  const explained: Credentials = (options) =>
    provider(options).catch((error) => {
      if (isJobError(error) || isTransient(error)) throw error;
      throw invalidRequest(adviseOnCredentials(readRefusal(error), sources.profile.name));
    });
  // The provider keeps its credentials itself. The SDK tells it through `invalidate` when AWS has refused them.
  return Object.defineProperties(explained, {
    memoized: { value: true, writable: true },
    invalidate: { get: () => Reflect.get(provider, "invalidate") },
  });
}

function chooseProvider({ profile, hasKeysInEnvironment, requestHandler, askMfaCode }: CredentialSources): Credentials {
  const { name, isChosen, settings, mfaSerial } = profile;
  const init = { profile: isChosen ? name : undefined, clientConfig: { requestHandler }, logger: SILENT };
  const namesSource = Object.keys(settings).some((setting) => SOURCE_SETTING.test(setting));
  if (!namesSource || (hasKeysInEnvironment && !isChosen)) return defaultProvider(init);
  // The default chain would drop this profile's error, and go on to look for some other identity.
  if (!mfaSerial) return fromIni(init);

  const assumeRole: Credentials = async (options) => {
    const code = await askMfaCode?.(mfaSerial);
    if (code !== undefined) return fromIni({ ...init, mfaCodeProvider: async () => code })(options);
    throw invalidRequest(
      `the profile ${quote(name)} needs an MFA code; run the gridfan command on a terminal, which asks for it, ` +
        "or put the keys from aws configure export-credentials in the environment, and give no profile",
    );
  };
  // A code works only once, so these credentials are never renewed.
  let assumed: ReturnType<Credentials> | undefined;
  return (options) => {
    assumed ??= assumeRole(options);
    return assumed;
  };
}
