/** Words a command for the user to copy, from the one that is running. */

import { mayBeSecret } from "../../shared/errors/secrets.js";

/** The line may end up in a log. So it has no value that may be a secret, and under such a name, not even a short one. */
const NAME_OF_A_SECRET = /token|secret|passw|credential|auth|key/i;

/** The running command, without some flags and their values, and with some more words at its end. */
export function commandAgain({ without, more }: { without: readonly string[]; more: readonly string[] }): string {
  const given = process.argv.slice(2);
  const endOfFlags = given.includes("--") ? given.indexOf("--") : given.length;
  const flags = given.slice(0, endOfFlags).flatMap((word, index) => {
    const isLeftOut = without.some((flag) => word === flag || word.startsWith(`${flag}=`) || given[index - 1] === flag);
    if (isLeftOut) return [];
    const variable = given[index - 1] === "--env" ? word : /^--env=(.*)/s.exec(word)?.[1];
    const [, name, value] = /^([^=]+)=(.*)/s.exec(variable ?? "") ?? [];
    if (!name || !(mayBeSecret(name, value) || NAME_OF_A_SECRET.test(name))) return forShell(word);
    // A shell refuses this placeholder, and so cannot take it for the value.
    return `${forShell(word.slice(0, word.length - value.length))}(VALUE)`;
  });
  const program = process.env.npm_command === "exec" ? "npx gridfan" : "gridfan";
  return [program, ...flags, ...more, ...given.slice(endOfFlags).map(forShell)].join(" ");
}

function forShell(word: string): string {
  return /^[\w./:@=,+-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}
