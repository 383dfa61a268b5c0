/**
 * Decides which code a job runs, before its input is uploaded. A module on this machine is sent if the target takes it.
 * Otherwise it must be the same as what the target has.
 */

import { sourceDigestOf } from "../../bundling/source-digest.js";
import { warningsAboutZoneAndLocale } from "../../bundling/zone-and-locale.js";
import { codeBucketIn } from "../../shared/aws/deployment.js";
import { sourcesIn } from "../../shared/aws/programs.js";
import { invalidRequest } from "../../shared/errors/errors.js";
import type { UserModule } from "../../shared/modules/load.js";
import type { InputFile } from "../../shared/reading/sources/input-file.js";
import { quote } from "../../shared/wording/printable.js";
import type { CallContext } from "../backend.js";
import { deployedEnvironmentOf } from "./deployed-environment.js";
import { trySending } from "./send-code.js";

export interface ChosenCode {
  /** The digest of the code, if it has been sent. */
  code?: string;
  warnings: string[];
}

/** The context with the program's module as its files are now, if that may be sent. */
export async function withCurrentModule(context: CallContext, programName: string | undefined): Promise<CallContext> {
  const module = moduleOf(context, programName);
  if (!module || !context.recompile) return context;
  // Lambda allows few reads of a function's settings in a second, so the rest of the start makes do with this one.
  const environment = await deployedEnvironmentOf(context);
  const informed = { ...context, readEnvironment: async () => environment };
  if (!codeBucketIn(environment)) return informed;
  const current = await context.recompile(module);
  if (current.program.name !== programName) {
    throw invalidRequest(`${quote(module.file, 200)} no longer has the program ${programName}; connect again`);
  }
  return { ...informed, modules: [current], programs: [current.program] };
}

/** It throws if the job would run other code than the module's. `files` are those of an input on this machine. */
export async function chooseCode(
  context: CallContext,
  programName: string | undefined,
  files: readonly InputFile[] = [],
): Promise<ChosenCode> {
  const module = moduleOf(context, programName);
  if (!module) return { warnings: [] };
  const environment = await deployedEnvironmentOf(context);
  const aboutZone = await warningsAboutZoneAndLocale(module, environment, files);
  if (context.type === "own runtime") return { warnings: aboutZone };
  const sent = await trySending(context, module, environment);
  if ("code" in sent) return { code: sent.code, warnings: [...sent.warnings, ...aboutZone] };
  return { warnings: [...compareCode(context, module, sourcesIn(environment), sent.whyNot), ...aboutZone] };
}

function moduleOf({ modules }: CallContext, programName: string | undefined): UserModule | undefined {
  return modules?.find(({ program }) => program.name === programName);
}

function compareCode(
  { type }: CallContext,
  module: UserModule,
  deployed: Map<string, string> | undefined,
  whyNotSent: string,
): string[] {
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
  if (deployed.get(name) === sourceDigestOf(module)) return [];
  const [problem, remedies] = deployed.has(name)
    ? [
        `other code for ${name} than ${file}, or other versions of its packages`,
        `${toDeploy}, or name the deployed program to run that, as in --program ${name}`,
      ]
    : [`no program ${name}`, toDeploy];
  throw invalidRequest(`${target} has ${problem}. The module was not sent, since ${whyNotSent}. Or ${remedies}`);
}
