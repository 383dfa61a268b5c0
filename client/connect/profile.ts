/** Finds the profile that applies in the user's AWS files, `~/.aws/config` and `~/.aws/credentials`. */
import { parseKnownFiles } from "@smithy/core/config";
import { invalidRequest } from "../../shared/errors/errors.js";
import { quote } from "../../shared/wording/printable.js";

type Settings = Record<string, string | undefined>;

export interface Profile {
  name: string;
  /** False for the profile "default" when it applies only because no other was asked for. */
  isChosen: boolean;
  settings: Settings;
  /** The MFA device whose code is needed to assume this profile's role, or a role on the way to it. */
  mfaSerial?: string;
}

export async function readProfile(chosen: string | undefined): Promise<Profile> {
  const profiles: Record<string, Settings | undefined> = await parseKnownFiles({});
  const name = chosen ?? "default";
  if (name !== "default" && !Object.hasOwn(profiles, name)) {
    throw invalidRequest(
      `there is no AWS profile ${quote(name)}; check --profile and AWS_PROFILE, or run aws configure --profile NAME`,
    );
  }
  const settings = profiles[name] ?? {};
  return { name, isChosen: chosen !== undefined, settings, mfaSerial: mfaSerialOf(settings, profiles) };
}

function mfaSerialOf(start: Settings, profiles: Record<string, Settings | undefined>): string | undefined {
  const seen = new Set<Settings>();
  let role: Settings | undefined = start;
  while (role?.role_arn && !seen.has(role)) {
    if (role.mfa_serial) return role.mfa_serial;
    seen.add(role);
    role = role.source_profile ? profiles[role.source_profile] : undefined;
    // A source profile's own keys end the chain, whatever else it says.
    if (role?.aws_access_key_id) return undefined;
  }
  return undefined;
}
