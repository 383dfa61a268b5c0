import type { Labelled, OptionSpec, Options } from "../../contract/program.js";
import { checkProgram, checkSteps } from "../../contract/program.js";
import { invalidRequest } from "../../errors.js";
import type { Block } from "../../reading/block.js";

/**
 * A job that reads text of any size, in one file or many, and gives a small answer. What `map` and `merge` return must
 * be plain JSON, and so must the answer.
 */
export interface Scan<
  Part = unknown,
  Answer = unknown,
  Spec extends OptionSpec = OptionSpec,
  Header extends boolean = boolean,
> {
  /** Lower-case letters, digits and hyphens. It is also the scan's folder under `inputs/`. */
  readonly name: string;
  /** For each option, its allowed values with the default first, or the default alone if any text will do. */
  readonly options?: Spec;
  /** With true, each file's first line is left out of its blocks, and is given as their `header`. */
  readonly header?: Header;
  /** With "files", each file is one block, of up to 256 MiB. */
  readonly split?: "lines" | "files";
  /** Makes the partial result of one block. It may be called more than once for the same lines. */
  map(block: Block<Header>, options: Options<Spec>): Part | Promise<Part>;
  /**
   * Joins two partial results, where `a` is of the lines just before those of `b`. It must be associative and need not
   * commute. It may change its arguments, and return one of them.
   */
  merge(a: NoInfer<Part>, b: NoInfer<Part>, options: Options<Spec>): NoInfer<Part> | Promise<NoInfer<Part>>;
  /** Makes the answer from the total, which is all partial results merged. Without it, the total is the answer. */
  finish?(total: NoInfer<Part>, options: Options<Spec>): Answer | Promise<Answer>;
  /** Words the answer for people, as labels and values. Without it they see the JSON. */
  describe?(answer: NoInfer<Answer>, options: Options<Spec>): Labelled | Promise<Labelled>;
}

/** Checks that a scan is well formed, and infers the types of its steps. Make the result your module's default export. */
export function defineScan<
  Part,
  Answer = Part,
  const Spec extends OptionSpec = Record<never, never>,
  Header extends boolean = false,
>(scan: Scan<Part, Answer, Spec, Header>): Scan<Part, Answer, Spec, Header> {
  checkScan(scan);
  return scan;
}

/** Throws an `InvalidRequest` that says what is wrong, unless the value is a well-formed scan. */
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
