/** What tools leave beside data is not data. */

import { formatCountOf } from "../../wording/counts.js";
import { quote } from "../../wording/printable.js";

/** Each key is the glob that `include` must give to bring such files back. Its pattern matches one segment of a name. */
const CLUTTER: Record<string, RegExp> = {
  ".git/": /^\.git$/,
  ".DS_Store": /^\.DS_Store$/,
  "._*": /^\._/,
  "Thumbs.db": /^Thumbs\.db$/,
  ".*.crc": /^\..*\.crc$/s,
  _SUCCESS: /^_SUCCESS$/,
  "_started_*": /^_started_/,
  "_committed_*": /^_committed_/,
  "*_$folder$": /_\$folder\$$/,
};

/** Whether a file or one of its folders is clutter. An `include` that is spelled as one of those above brings it back. */
export function isClutter(name: string, include: readonly string[] = []): boolean {
  const segments = name.split("/");
  return Object.entries(CLUTTER).some(
    ([glob, pattern]) => !include.includes(glob) && segments.some((segment) => pattern.test(segment)),
  );
}

/** The file that marks a data folder. The local runtime writes it, and a scan leaves out any folder that holds it. */
export const DATA_DIR_MARKER = "gridfan-data.json";

/** The file that marks a folder with a batch's output. */
export const OUTPUT_MARKER = ".gridfan-output.json";

const MAX_NAMED = 3;

/** Counts the files and folders that are left out although they were asked for, and keeps the first few names. */
export class LeftOut {
  #count = 0;
  readonly #names: string[] = [];

  add(name: string): void {
    if (this.#count++ < MAX_NAMED) this.#names.push(quote(name, 200));
  }

  /** One warning, or none if nothing was left out. */
  warnings(): string[] {
    if (this.#count === 0) return [];
    const what = formatCountOf(this.#count, "file or folder", "files or folders");
    const more = this.#count > MAX_NAMED ? " and others" : "";
    return [
      `left out ${what} (tools' own files, gridfan's folders, and links to files that are read anyway): ${this.#names.join(", ")}${more}`,
    ];
  }
}
