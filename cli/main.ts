#!/usr/bin/env node
import { invalidRequest, systemCode, toFailure } from "../shared/errors.js";
import { quote } from "../shared/text/printable.js";
import { type Arguments, parseArguments } from "./arguments.js";
import { generate } from "./commands/generate.js";
import { solve } from "./commands/solve.js";
import { commandHelp, mainHelp } from "./help.js";
import { printOutcome } from "./outcome.js";
import { type CommandName, isCommand } from "./syntax.js";

/** Set by the build. */
declare const PACKAGE_VERSION: string;

/** Each returns the exit code. Those that need the pipeline load it on demand, so `solve` loads no AWS code. */
const HANDLERS: Record<CommandName, (args: Arguments) => Promise<number>> = {
  solve,
  generate,
  run: async (args) => (await import("./commands/run.js")).run(args),
  serve: async (args) => (await import("./commands/serve.js")).serve(args),
  status: async (args) => (await import("./commands/status.js")).status(args),
  cancel: async (args) => (await import("./commands/cancel.js")).cancel(args),
};

async function main([first, ...rest]: string[]): Promise<number> {
  if (first === "--version" || first === "-V" || first === "-v") return show(PACKAGE_VERSION);
  if (first === "help" && isCommand(rest[0])) return show(commandHelp(rest[0]));
  if (first === "--help" || first === "-h" || first === "help") return show(mainHelp());
  if (first === undefined) {
    process.stderr.write(`${mainHelp()}\n`);
    return 2;
  }
  if (!isCommand(first)) {
    throw invalidRequest(`unknown command ${quote(first)}; the commands are ${Object.keys(HANDLERS).join(", ")}`);
  }
  const args = parseArguments(first, rest);
  return args.flags.help ? show(commandHelp(first)) : HANDLERS[first](args);
}

function show(text: string): number {
  process.stdout.write(`${text}\n`);
  return 0;
}

// A reader such as `head` may close the pipe early.
process.stdout.on("error", (error) => {
  if (systemCode(error) !== "EPIPE") throw error;
  process.exit();
});

void main(process.argv.slice(2))
  .catch((error) => printOutcome({ status: "failed", error: toFailure(error) }, process.argv.includes("--json")))
  .then((code) => {
    process.exitCode = code;
  });
