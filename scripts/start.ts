/**
 * The script behind `npm start`. It passes its arguments to `gridfan run`, and adds a sample input if they name none.
 */
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { type Flags, parseArguments } from "../cli/flags/arguments.js";
import { isModulePath } from "../cli/flags/program.js";
import { distPath } from "../shared/dist-path.js";
import { DEFAULT_PROGRAM } from "../shared/kinds/built-in.js";
import { STANDARD_INPUT } from "../shared/reading/sources/whole-file.js";

const gridfan = distPath("gridfan.cjs");
const args = process.argv.slice(2);
const cwd = process.env.INIT_CWD ?? ".";
const flags = flagsWithoutFile();
const program = flags && !flags.help ? (flags.program?.[0] ?? DEFAULT_PROGRAM) : undefined;
const generatedMap = program === DEFAULT_PROGRAM ? execFileSync(process.execPath, [gridfan, "generate"]) : undefined;
const sample = generatedMap ? STANDARD_INPUT : program && sampleOf(program);
if (sample)
  console.error(
    `Running the pipeline on ${generatedMap ? "a generated 130 × 130 map" : "a sample"}. For your own: npm start -- FILE`,
  );

// Ctrl-C reaches the command too, which cancels its job and then ends.
process.on("SIGINT", () => {});
const { status } = spawnSync(process.execPath, [gridfan, "run", ...args, ...(sample ? [sample] : [])], {
  cwd,
  input: generatedMap,
  stdio: [generatedMap ? "pipe" : "inherit", "inherit", "inherit"],
});
process.exitCode = status ?? 1;

/** Returns the flags if the arguments name no input. They parse only with one, so a stand-in is added for that. */
function flagsWithoutFile(): Flags | undefined {
  try {
    const { operands, flags } = parseArguments("run", [...args, STANDARD_INPUT]);
    return operands.length === 1 ? flags : undefined;
  } catch {
    return undefined;
  }
}

/** Finds a program's sample input. That of a built-in puzzle is in `samples/`, and that of a module lies beside it. */
function sampleOf(name: string): string | undefined {
  if (!isModulePath(name)) return [join(import.meta.dirname, "samples", `${name}.txt`)].find(existsSync);
  return ["input.txt", "input"].map((file) => resolve(cwd, dirname(name), file)).find(existsSync);
}
