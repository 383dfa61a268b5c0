/** Sets up a handler's process for the users' code: what is deployed or sent, and what it prints. */

import { DEFAULTS, type FunctionRole, readSolverSettings, usersVariablesIn } from "../shared/aws/deployment.js";
import type { Clock } from "../shared/clock.js";
import { keepSecret } from "../shared/errors/secrets.js";
import { loadDeployedCode } from "./deployed.js";
import { listenToPrinting } from "./printing.js";
import { childStarter } from "./sent/child-process.js";
import { Children } from "./sent/children.js";
import type { Services } from "./services.js";

/** Set by the build. It is what `releaseDigest` gives a client. */
declare const LIBRARY_DIGEST: string;

export function setUpUserCode(
  role: FunctionRole,
  environment: Record<string, string | undefined>,
  clock: Clock,
): Pick<Services, "deployed" | "children" | "printing"> {
  const { moduleFiles, codeBucket, sentCode } = readSolverSettings(environment);
  keepSecret(usersVariablesIn(environment));
  const memoryMb = Number(environment.AWS_LAMBDA_FUNCTION_MEMORY_SIZE ?? DEFAULTS[role].memoryMb);
  const children =
    codeBucket && !sentCode ? new Children(codeBucket, LIBRARY_DIGEST, childStarter(environment, memoryMb)) : undefined;
  const withUserFrame = (line: string): string =>
    deployed.modules.map((module) => module.userFrameOf(line)).find(Boolean) ?? line;
  const printing = moduleFiles.length > 0 ? listenToPrinting(clock, withUserFrame) : undefined;
  // The modules are loaded last, since they may change the environment, and keep a method of the console.
  const deployed = loadDeployedCode(moduleFiles, sentCode);
  return { children, printing, deployed };
}
