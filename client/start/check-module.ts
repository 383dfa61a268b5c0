/** Holds a module on this machine against the place where its job is to run, before anything is uploaded. */

import { sourceDigestOf } from "../../bundling/source-digest.js";
import { warningsAboutZoneAndLocale } from "../../bundling/zone-and-locale.js";
import { sourcesIn } from "../../shared/aws/programs.js";
import { invalidRequest } from "../../shared/errors/errors.js";
import type { UserModule } from "../../shared/modules/load.js";
import type { InputFile } from "../../shared/reading/sources/input-file.js";
import { quote } from "../../shared/wording/printable.js";
import type { CallContext } from "../backend.js";
import { deployedEnvironmentOf } from "./deployed-environment.js";

/** Returns warnings, and throws if the target has other code. `files` are those of an input on this machine. */
export async function checkModule(
  context: CallContext,
  programName: string | undefined,
  files: readonly InputFile[] = [],
): Promise<string[]> {
  const module = context.modules?.find(({ program }) => program.name === programName);
  if (!module) return [];
  const environment = await deployedEnvironmentOf(context);
  const aboutCode = context.type === "own runtime" ? [] : compareCode(context, module, sourcesIn(environment));
  return [...aboutCode, ...(await warningsAboutZoneAndLocale(module, environment, files))];
}

function compareCode({ type }: CallContext, module: UserModule, deployed: Map<string, string> | undefined): string[] {
  const { name } = module.program;
  const file = quote(module.file, 200);
  const [target, toDeploy] =
    type === "stack"
      ? ["the stack", "deploy it"]
      : ["gridfan serve", `deploy it by restarting serve with --program ${file}`];
  if (!deployed) {
    const cause = "it is of an earlier release, or its settings may not be read";
    return [`the job runs the code that ${target} has, which cannot be compared with ${file}: ${cause}`];
  }
  // The orchestrator refuses a program that it lacks, and lists those that it has.
  if (!deployed.has(name) || deployed.get(name) === sourceDigestOf(module)) return [];
  const problem = `${target} has other code for ${name} than ${file}, or other versions of its packages`;
  throw invalidRequest(`${problem}; ${toDeploy}, or name the deployed program to run that, as in --program ${name}`);
}
