import type { Labelled, OptionSpec, Options } from "../../contract/program.js";
import { checkProgram, checkSteps } from "../../contract/program.js";
import { invalidRequest } from "../../errors.js";

/** A few MiB of whole lines from one file. */
export interface Block<Header extends boolean = boolean> {
  /** The file's name, within the folder or the prefix. */
  file: string;
  /** The file's first line, for a scan with `header: true`. */
  header: Header extends true ? string : undefined;
  /** UTF-8, with the line ends as they are in the file. Like `lines()`, it is good only until `map` is done. */
  bytes: Uint8Array;
  /** Each without its LF or CRLF. Nothing is trimmed, and blank lines are kept. */
  lines(): string[];
}

/** Reads text of any size. What `map` and `merge` return must be plain JSON, and so must the answer. */
export interface Scan<
  Part = unknown,
  Answer = unknown,
  Spec extends OptionSpec = OptionSpec,
  Header extends boolean = boolean,
> {
  /** Lower-case letters, digits and hyphens. It is also the scan's folder under `inputs/`. */
  readonly name: string;
  readonly options?: Spec;
  /** Keeps each file's first line out of the blocks. */
  readonly header?: Header;
  /** With "files", each file is one block, of up to 256 MiB. */
  readonly split?: "lines" | "files";
  map(block: Block<Header>, options: Options<Spec>): Part | Promise<Part>;
  /** Joins neighbours, in input order. It must be associative, need not commute, and may change its arguments. */
  merge(a: NoInfer<Part>, b: NoInfer<Part>, options: Options<Spec>): NoInfer<Part> | Promise<NoInfer<Part>>;
  /** Makes the answer. Without it, the total is the answer. */
  finish?(total: NoInfer<Part>, options: Options<Spec>): Answer | Promise<Answer>;
  /** The answer for people, as labels and values. Without it they see the JSON. */
  describe?(answer: NoInfer<Answer>, options: Options<Spec>): Labelled | Promise<Labelled>;
}

/** Checks a scan's shape, and gives its steps their types. */
export function defineScan<
  Part,
  Answer = Part,
  const Spec extends OptionSpec = Record<never, never>,
  Header extends boolean = false,
>(scan: Scan<Part, Answer, Spec, Header>): Scan<Part, Answer, Spec, Header> {
  checkScan(scan);
  return scan;
}

export function isScan(value: unknown): value is Scan {
  return typeof value === "object" && value !== null && !("parse" in value) && ("map" in value || "merge" in value);
}

export function checkScan(value: unknown): asserts value is Scan {
  checkProgram(value);
  checkSteps(value, ["map", "merge", ...["finish", "describe"].filter((step) => value[step])]);
  if (![undefined, true, false].some((allowed) => allowed === value.header)) {
    throw invalidRequest('a scan\'s "header" must be true or false');
  }
  if (![undefined, "lines", "files"].some((allowed) => allowed === value.split)) {
    throw invalidRequest('a scan\'s "split" must be "lines" or "files"');
  }
}
