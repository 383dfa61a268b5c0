/** Node's own parser does the splitting. A library would take longer to load than `solve` takes to answer. */

import { parse } from "node:path";
import { parseArgs } from "node:util";
import { eitherOf } from "../../shared/contract/older-names.js";
import { invalidRequest } from "../../shared/errors/errors.js";
import { quote } from "../../shared/wording/printable.js";
import { COMMANDS, type CommandName, FLAGS, type Flag, type FlagName } from "./syntax.js";

/** Digits, which may be grouped in threes, as in 1,636. A point is no such separator, since 1.500 may be a fraction. */
const WHOLE_NUMBER = /^(\d+|[1-9]\d{0,2}([,_'\s]\d{3})+)$/;

const MODULE = /\.m?[jt]s$/;

/** The type of a flag's value, by how `syntax.ts` defines the flag. */
type ValueOf<F> = F extends { range: unknown }
  ? number
  : F extends { repeats: true }
    ? string[]
    : F extends { value: string }
      ? string
      : true;

export type Flags = { [Name in FlagName]?: ValueOf<(typeof FLAGS)[Name]> };

export interface Arguments {
  /** The command's positional arguments, such as its FILE. Only some commands take more than one. */
  operands: string[];
  flags: Flags;
}

export function parseArguments(command: CommandName, args: string[]): Arguments {
  const { operand, takesModule, flags: own } = COMMANDS[command];
  const known = new Map<string, Flag>([...own, "help" as const].map((name) => [name, FLAGS[name]]));
  // The older name works too, and `--help` leaves it out.
  if (known.has("program")) known.set("puzzle", FLAGS.program);
  const options = Object.fromEntries(
    [...known].map(([name, { value }]) => [name, { type: value ? "string" : "boolean" } as const]),
  );
  const { tokens, positionals } = parseArgs({ args, options, strict: false, tokens: true });
  const seeHelp = `see gridfan ${command} --help`;

  const flags: Record<string, unknown> = {};
  for (const token of tokens) {
    if (token.kind !== "option") continue;
    const name = token.rawName === "-h" ? "help" : token.name;
    const flag = known.get(name);
    if (name === "into" && command === "solve")
      throw invalidRequest("solve keeps nothing, so it cannot go on with an output; for --into, use gridfan run");
    if (!flag) throw invalidRequest(`unknown flag ${quote(token.rawName)}; ${seeHelp}`);
    // In `--report --json`, the second flag is not the first one's value.
    const tookNextFlag = !token.inlineValue && token.value?.startsWith("--");
    const value = checkedValue(name, flag, tookNextFlag ? undefined : token.value);
    flags[name] = flag.repeats ? [flags[name] ?? [], value].flat() : value;
  }
  if (flags.puzzle) flags.program = eitherOf(["--program", flags.program], ["--puzzle", flags.puzzle]);
  if (takesModule && isModuleFirst(command, positionals, flags)) flags.program = positionals.splice(0, 1);
  if (!flags.help) {
    const programs = [flags.program].flat().length;
    if (takesModule && programs > 1) throw invalidRequest("a job has one program; give --program once");
    const extra = operand?.endsWith("...") ? undefined : positionals[operand ? 1 : 0];
    if (extra !== undefined) throw invalidRequest(`unexpected argument ${quote(extra)}; ${seeHelp}`);
    const needsOperand = operand !== undefined && !operand.startsWith("[");
    if (needsOperand && (positionals.length === 0 || positionals.includes("")))
      throw invalidRequest(`${operand.replace("...", "")} is missing; ${seeHelp}`);
  }
  return { operands: positionals, flags };
}

/** A lone operand is the input whatever its name, since a map may well lie in a file named day6.ts. */
function isModuleFirst(command: CommandName, [first, ...others]: string[], { program }: Flags): boolean {
  if (others.length === 0) return false;
  const later = others.find((operand) => MODULE.test(operand));
  if (!MODULE.test(first)) {
    if (program || !later) return false;
    throw invalidRequest(`a module comes before its input: gridfan ${command} ${quote(later, 200)} FILE`);
  }
  // With the flag, all operands are input. Only among other source files can the program's own be meant as that.
  const isNamedTwice = !later && program?.some((value) => parse(value).name === parse(first).name);
  if (isNamedTwice)
    throw invalidRequest(`${quote(first, 200)} would be read as input; give it or --program, and not both`);
  return !program;
}

function checkedValue(name: string, { value, range }: Flag, given: string | undefined): string | number | true {
  if (!value && given !== undefined) throw invalidRequest(`--${name} takes no value`);
  if (!value) return true;
  if (!given) throw invalidRequest(`--${name} needs a value: --${name} ${value}`);
  if (!range) return given;
  const [least, most] = range;
  const number = WHOLE_NUMBER.test(given) ? Number(given.replace(/\D/g, "")) : undefined;
  if (number !== undefined && number >= least && number <= most) return number;
  throw invalidRequest(`--${name} must be a whole number from ${least} to ${most}, not ${quote(given)}`);
}

/** The values of a repeated `KEY=VALUE` flag. */
export function pairsOf(name: "option" | "fault", flags: Flags): Record<string, string> {
  const pairs = (flags[name] ?? []).map((pair) => {
    const at = pair.indexOf("=");
    if (at < 1) throw invalidRequest(`--${name} takes ${FLAGS[name].value}, not ${quote(pair)}`);
    return [pair.slice(0, at), pair.slice(at + 1)];
  });
  return Object.fromEntries(pairs);
}
