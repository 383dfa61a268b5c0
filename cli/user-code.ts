/**
 * A user's module runs in the command's own process. This keeps it from ending the command without a word, from
 * getting into the command's output, and from keeping the process alive.
 */

import { Console } from "node:console";
import { Writable } from "node:stream";
import { compileModulesInThisThread } from "../bundling/compile.js";
import { EXIT_CODES } from "../shared/errors/codes.js";
import { toFailure } from "../shared/errors/errors.js";
import { keepSecret } from "../shared/errors/secrets.js";
import type { UserModule } from "../shared/modules/load.js";
import { exitedEarly, failedOutsideSteps, neverSettled } from "../shared/modules/supervise.js";
import type { Flags } from "./flags/arguments.js";
import { variablesOfFlags } from "./flags/variables.js";
import { hasPrinted, isTerminal } from "./show/terminal.js";
import { writerOfUserOutput } from "./show/user-output.js";
import { printVerdict } from "./show/verdict.js";

/** After the command is done, work that a module has left running gets this long to end by itself. */
const LINGER_MS = 1000;

/** Loads the modules at the paths, runs a command with them, and returns its exit code. */
export async function runWithModules(
  paths: readonly string[],
  flags: Flags,
  command: (modules: UserModule[]) => Promise<number>,
): Promise<number> {
  const variables = variablesOfFlags(flags);
  keepSecret(variables);
  Object.assign(process.env, variables);
  sendLogsToStandardError(flags.quiet);

  let modules: UserModule[] = [];
  let exitCode: number | undefined;
  const fail = (error: unknown): void => {
    // With `--json` a second object must not follow the first, so a late failure goes to standard error.
    exitCode = printVerdict({ status: "failed", error: toFailure(error) }, flags.json && !hasPrinted());
  };

  // Node.js treats a rejection that nobody handles as such an exception too.
  process.on("uncaughtException", (error) => {
    fail(failedOutsideSteps(error, modules));
    process.exit();
  });
  let hasNothingToWaitFor = false;
  process.once("beforeExit", () => {
    hasNothingToWaitFor = true;
  });
  process.on("exit", (requested) => {
    if (exitCode === undefined && requested === EXIT_CODES.interrupted) return;
    if (exitCode === undefined) fail(hasNothingToWaitFor ? neverSettled() : exitedEarly(requested));
    process.exitCode = exitCode;
  });

  try {
    modules = await compileModulesInThisThread(paths);
    exitCode = await command(modules);
  } catch (error) {
    fail(error);
  }
  // The timer does not itself keep the process alive. It fires only if something else does, such as a connection pool.
  setTimeout(() => process.exit(), LINGER_MS).unref();
  return exitCode ?? EXIT_CODES.failed;
}

function sendLogsToStandardError(isQuiet?: boolean): void {
  const write = writerOfUserOutput(isQuiet);
  globalThis.console = new Console(
    new Writable({
      write(text, _encoding, done) {
        write(text);
        done();
      },
    }),
  );
  // On a terminal the command writes through these streams itself, and no program reads its output.
  for (const channel of ["stdout", "stderr"] as const) if (!isTerminal(channel)) process[channel].write = write;
}
