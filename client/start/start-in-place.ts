/** Starts a job on an input that is in S3 already, and whose key or prefix may be a glob. */

import type { Result } from "../../shared/contract/result.js";
import { hasCode } from "../../shared/errors/errors.js";
import { fileNameOf } from "../../shared/jobs/keys.js";
import type { JobRequest } from "../../shared/jobs/request.js";
import { LeftOut } from "../../shared/reading/choosing/clutter.js";
import { filterFor, nothingToRead } from "../../shared/reading/choosing/filter.js";
import { fixedStartOf, hasWildcard } from "../../shared/reading/choosing/globs.js";
import { quote } from "../../shared/wording/printable.js";
import type { CallContext } from "../backend.js";
import type { LaunchSettings } from "./launch.js";
import { launch } from "./launch.js";

/** Returns the job's result just after the start. */
export async function startInPlace(
  context: CallContext,
  request: JobRequest,
  launchSettings: LaunchSettings,
): Promise<Result> {
  const { key, prefix, include, exclude, ...settings } = request;
  const name = key ?? prefix ?? "";
  const mayBeGlob = hasWildcard(name);
  const literalRequest = key === undefined ? request : { ...settings, key };
  const globRequest = { ...settings, include, exclude, prefix: fixedStartOf(name), glob: name };
  const start = (chosen: JobRequest): Promise<Result> => launch(context, chosen, launchSettings);

  // One object has no listing to choose from, so the client itself holds its name against the globs.
  const isLeftOut = key !== undefined && !filterFor({ include, exclude }).isChosen(fileNameOf(key));
  if (isLeftOut && mayBeGlob) return start(globRequest);
  if (isLeftOut) throw nothingToRead(`there is nothing to read at ${quote(name, 200)}`, request, new LeftOut());

  // A name that exists is never a glob. The client may lack the right to look, so the orchestrator tries the name first.
  try {
    return await start(literalRequest);
  } catch (error) {
    // To a role that may list only some prefixes, S3 says "access denied" in place of "no such key".
    if (!mayBeGlob || !hasCode(error, "InputNotFound", "AccessDenied")) throw error;
    return start(globRequest);
  }
}
