/**
 * The folder of a Delta, Iceberg or Hudi table keeps the files of its older versions. Only the table's log says which of
 * them still count, so a job that read them all would count rows that were changed or deleted.
 */

import { InputError } from "../../errors/errors.js";
import { quote } from "../../wording/printable.js";

/** Each pattern matches a name within a table's log. Its groups are the table's folder, and the log's folder within that. */
const LOGS: [pattern: RegExp, sort: string][] = [
  [/^(|.*?\/)(_delta_log\/)/s, "a Delta table"],
  [/^(|.*?\/)(\.hoodie\/)/s, "a Hudi table"],
  [/^(|.*?\/)(metadata\/)(v\d+|\d+-[\da-f-]{36})(\.gz)?\.metadata\.json(\.gz)?$/s, "an Iceberg table"],
];

/** The tables that a listing has come across. */
export class Tables {
  readonly #byFolder = new Map<string, { log: string; sort: string }>();

  /** Takes a name within the input, be it chosen or not, and returns whether it has shown a table for the first time. */
  notice(name: string): boolean {
    for (const [pattern, sort] of LOGS) {
      const [, folder, log] = pattern.exec(name) ?? [];
      if (log === undefined || this.#byFolder.has(folder)) continue;
      this.#byFolder.set(folder, { log: folder + log, sort });
      return true;
    }
    return false;
  }

  /**
   * Looks for tables whose data is among the chosen files. If a glob has chosen those and has left the log out, the user
   * may know which of them count, and gets a warning. Any other such table is named in `table`, to be refused.
   */
  among(files: readonly { name: string }[], isChosenByGlob: boolean): { table?: string; warnings: string[] } {
    const warnings: string[] = [];
    for (const [folder, { log, sort }] of this.#byFolder) {
      if (!files.some(({ name }) => name.startsWith(folder) && !name.startsWith(log))) continue;
      const table = `${sort}, as ${quote(log, 200)} shows`;
      if (!isChosenByGlob || files.some(({ name }) => name.startsWith(log))) return { table, warnings: [] };
      warnings[0] ??= `files are chosen from ${table}; rows that were changed or deleted count too, if their files are among them`;
    }
    return { warnings };
  }
}

export function tableRefusal(table: string): InputError {
  const problem = `the input holds ${table}, and such a folder keeps files that are no longer part of its table`;
  const remedy =
    "export the table, as with Athena's UNLOAD, or give an --include that matches only the data files that still count";
  return new InputError(`${problem}; ${remedy}`);
}
