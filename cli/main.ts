import { EXIT_CODES } from "../shared/errors/codes.js";
import { invalidRequest, toFailure } from "../shared/errors/errors.js";
import { useCompileCache } from "../shared/modules/compile-cache.js";
import { quote } from "../shared/wording/printable.js";
import { generate } from "./commands/generate.js";
import { solve } from "./commands/solve.js";
import { parseArguments } from "./flags/arguments.js";
import { commandHelp, mainHelp } from "./flags/help.js";
import { COMMANDS, isCommand } from "./flags/syntax.js";
import { print, write } from "./show/terminal.js";
import { printVerdict } from "./show/verdict.js";

/** Set by the build. */
declare const PACKAGE_VERSION: string;

/** Most commands lie in a bundle of their own, so that `solve` loads only what it needs. */
function pipeline(): Promise<typeof import("./pipeline.js")> {
  useCompileCache();
  return import("./pipeline.js");
}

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
      `unknown command ${quote(first)}; the commands are ${Object.keys(COMMANDS).join(", ")}. For an answer: gridfan solve FILE`,
    );
  }
  const args = parseArguments(first, rest);
  // A title takes the place of the command line in a list of processes.
  if (args.flags.env?.some((given) => given.includes("="))) process.title = `gridfan ${first}`;
  if (args.flags.help) return show(commandHelp(first));
  if (first === "solve") return solve(args);
  return first === "generate" ? generate(args) : (await pipeline())[first](args);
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
