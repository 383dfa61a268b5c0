import { columns } from "../show/terminal.js";
import { COMMANDS, type CommandName, FLAGS, type Flag } from "./syntax.js";

const FILE_NOTE =
  "Before FILE, run and solve take your own program as a module that ends in .ts, .mts, .js or .mjs.\nFILE may be - for standard input. A scan or a batch also takes several files, folders and globs in quotes.\nFor run it may be s3://BUCKET/KEY, s3://BUCKET/PREFIX/ or a glob of keys.";
const EXIT_NOTE = "Exit codes: 0 answered, 1 the job failed or was cancelled, 2 bad input or usage, 130 interrupted.";

export function mainHelp(): string {
  const commands = Object.entries(COMMANDS).map(([name, { operand = "", summary }]) => [
    "",
    `${name} ${operand}`,
    summary,
  ]);
  return [
    "gridfan solves grid puzzles and runs your own code over your data through a Lambda fan-out, on AWS or on this machine.",
    "Usage: gridfan COMMAND [flags]",
    columns(commands),
    `${FILE_NOTE}\nSee gridfan COMMAND --help for the flags, and gridfan --version.\n${EXIT_NOTE}`,
  ].join("\n\n");
}

export function commandHelp(name: CommandName): string {
  const { operand, takesModule, summary, flags, examples } = COMMANDS[name];
  const rows = flags.map((flagName) => {
    const { value = "", help }: Flag = FLAGS[flagName];
    return ["", `--${flagName} ${value}`, help];
  });
  return [
    `Usage: gridfan ${name} ${takesModule ? "[MODULE] " : ""}${operand ? `${operand} ` : ""}[flags]`,
    `${summary}.${takesModule ? `\n${FILE_NOTE}` : ""}`,
    columns(rows),
    `Examples:\n${examples.map((example) => `  gridfan ${example}`).join("\n")}`,
  ].join("\n\n");
}
