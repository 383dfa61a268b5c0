/** What tools leave beside data is not data. */

import { formatCountOf } from "../../wording/counts.js";
import { quote } from "../../wording/printable.js";

/** Each key is the glob that `include` must give to bring such files back. Its pattern matches one segment of a name. */
const LITTER: Record<string, RegExp> = {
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

/** A user may well mean to read these. So any glob brings them back that has the word which is their key. */
const BOOKKEEPING: Record<string, RegExp> = {
  _temporary: /^_temporary$/,
  _spark_metadata: /^_spark_metadata$/,
  // DynamoDB's exports have these two, and Athena's results the third.
  _started: /^_started$/,
  manifest: /^manifest-(summary|files)\.(json|md5)$/,
  ".metadata": /(\.csv|\.txt|^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12})\.metadata$/,
};

/** Returns the test of whether a file or one of its folders is clutter. `globs` are those that were given as inputs. */
export function clutterTest(include: readonly string[] = [], globs: readonly string[] = []): (name: string) => boolean {
  const patterns = [
    ...Object.entries(LITTER).filter(([glob]) => !include.includes(glob)),
    ...Object.entries(BOOKKEEPING).filter(([word]) => ![...include, ...globs].some((glob) => glob.includes(word))),
  ];
  const any = new RegExp(patterns.map(([, { source }]) => source).join("|") || "(?!)", "s");
  return (name) => name.split("/").some((segment) => any.test(segment));
}

/** Whether a file or one of its folders is of the first sort, which nobody would miss. */
export function isLitter(name: string): boolean {
  return name.split("/").some((segment) => Object.values(LITTER).some((pattern) => pattern.test(segment)));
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
