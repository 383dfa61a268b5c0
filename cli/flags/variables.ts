/** The variables that `--env` and `--env-file` give the user's own code. No error here quotes a value. */

import { readFileSync, statSync } from "node:fs";
import { parseEnv } from "node:util";
import { checkEnvironment } from "../../shared/aws/deployment.js";
import { invalidRequest, systemCode } from "../../shared/errors/errors.js";
import { quote } from "../../shared/wording/printable.js";
import type { Flags } from "./arguments.js";

type Variables = Record<string, string>;

/** Anything else after `--env` may be a value whose name was left out. */
const USUAL_NAME = /^[A-Z][A-Z_]*\d?$/;
/**
 * A blank line, a comment or a variable, whose value may be quoted over several lines. Node's parser gets one variable
 * at a time, since it takes a line that it cannot read for a part of the next name.
 */
const ENTRY =
  /[ \t]*(?:export +)?([\w.-]+ *= *(?:"[^"]*"|'[^']*'|`[^`]*`|(?![ "'`])[^\n#]*))?[ \t]*(?:(?<![^\s"'`])#.*)?(?:\n|$)/y;

/** A later flag wins over an earlier one, and `--env` over any file. */
export function variablesOfFlags({ env = [], "env-file": files = [] }: Flags): Variables {
  const variables: Variables = Object.assign({}, ...files.map(readVariables), Object.fromEntries(env.map(variableOf)));
  checkEnvironment(variables, "on this machine");
  return variables;
}

function variableOf(given: string, index: number): [name: string, value: string] {
  const at = given.indexOf("=");
  if (at > 0) return [given.slice(0, at), given.slice(at + 1)];
  const value = at < 0 && Object.hasOwn(process.env, given) ? process.env[given] : undefined;
  if (value !== undefined) return [given, value];
  const which = USUAL_NAME.test(given) ? `--env ${given}` : `--env number ${index + 1}`;
  throw invalidRequest(`${which} names no variable of this shell; export it first, or write --env NAME=VALUE`);
}

function readVariables(path: string): Variables {
  const refusal = (problem: string): Error => invalidRequest(`the --env-file ${quote(path, 200)} ${problem}`);
  // Node.js looks into the file of this flag too, and has emptied a pipe by now.
  const stats = statSync(path, { throwIfNoEntry: false });
  if (stats?.isFIFO() || stats?.isSocket())
    throw refusal("is a pipe; give a file, or export each variable and give --env NAME");
  let text: string;
  try {
    // The decoder drops a byte-order mark, which would otherwise be part of the first name.
    text = new TextDecoder("utf-8", { fatal: true }).decode(readFileSync(path));
  } catch (error) {
    throw refusal(
      error instanceof TypeError ? "is not UTF-8; save it as that" : `cannot be read (${systemCode(error)})`,
    );
  }
  if (text.includes("\0")) throw refusal("is not UTF-8; save it as that");
  const lines = text.replace(/\r\n?/g, "\n");
  const entry = new RegExp(ENTRY);
  const variables: Variables = {};
  for (let at = 0; at < lines.length; at = entry.lastIndex) {
    const match = entry.exec(lines);
    if (!match)
      throw refusal(
        `cannot be read at line ${lines.slice(0, at).split("\n").length}; write NAME=VALUE, with both quotes around a value that has a # or a line break`,
      );
    if (match[1]) Object.assign(variables, parseEnv(match[1]));
  }
  return variables;
}
