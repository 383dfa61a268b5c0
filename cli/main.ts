#!/usr/bin/env node
import { loadBundle } from "../shared/code-cache.js";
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

/** Loaded on demand, so that `solve` loads no AWS code. */
const pipeline = (): typeof import("./pipeline-commands.js") => loadBundle("pipeline.cjs");

/** Each returns the exit code. */
const HANDLERS: Record<CommandName, (args: Arguments) => Promise<number>> = {
  solve,
  generate,
  run: (args) => pipeline().run(args),
  serve: (args) => pipeline().serve(args),
  status: (args) => pipeline().status(args),
  cancel: (args) => pipeline().cancel(args),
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
