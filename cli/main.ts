#!/usr/bin/env node
import { EXIT_CODES } from "../shared/errors/codes.js";
import { invalidRequest, toFailure } from "../shared/errors/errors.js";
import { useCompileCache } from "../shared/modules/compile-cache.js";
import { quote } from "../shared/wording/printable.js";
import { generate } from "./commands/generate.js";
import { solve } from "./commands/solve.js";
import { type Arguments, parseArguments } from "./flags/arguments.js";
import { commandHelp, mainHelp } from "./flags/help.js";
import { type CommandName, isCommand } from "./flags/syntax.js";
import { print, write } from "./show/terminal.js";
import { printVerdict } from "./show/verdict.js";

/** Set by the build. */
declare const PACKAGE_VERSION: string;

/** Most commands lie in a bundle of their own, so that `solve` loads only what it needs. */
function pipeline(): Promise<typeof import("./pipeline.js")> {
  useCompileCache();
  return import("./pipeline.js");
}

/** Each handler returns the exit code. */
const HANDLERS: Record<CommandName, (args: Arguments) => Promise<number>> = {
  solve,
  explain: async (args) => (await pipeline()).explain(args),
  generate,
  run: async (args) => (await pipeline()).run(args),
  serve: async (args) => (await pipeline()).serve(args),
  status: async (args) => (await pipeline()).status(args),
  doctor: async (args) => (await pipeline()).doctor(args),
  cancel: async (args) => (await pipeline()).cancel(args),
};

async function main([first, ...rest]: string[]): Promise<number> {
  if (first === "--version" || first === "-V" || first === "-v") return show(PACKAGE_VERSION);
  if (first === "help" && isCommand(rest[0])) return show(commandHelp(rest[0]));
  if (first === "--help" || first === "-h" || first === "help") return show(mainHelp());
  if (first === undefined) {
    write("stderr", `${mainHelp()}\n`);
    return EXIT_CODES.badInput;
  }
  if (!isCommand(first)) {
    throw invalidRequest(
      `unknown command ${quote(first)}; the commands are ${Object.keys(HANDLERS).join(", ")}. For an answer: gridfan solve FILE`,
    );
  }
  const args = parseArguments(first, rest);
  return args.flags.help ? show(commandHelp(first)) : HANDLERS[first](args);
}

function show(text: string): number {
  print(text);
  return 0;
}

void main(process.argv.slice(2))
  .catch((error) => printVerdict({ status: "failed", error: toFailure(error) }, process.argv.includes("--json")))
  .then((code) => {
    process.exitCode = code;
  });
