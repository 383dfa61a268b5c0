import type { Labelled, OptionSpec, Options } from "../../contract/program.js";
import { checkProgram, checkSteps } from "../../contract/program.js";
import type { BlockFor } from "../../reading/block.js";
import type { ReadSettings, Split } from "../../reading/settings.js";
import { checkReadSettings } from "../../reading/settings.js";

/**
 * A job that reads text of any size, in one file or many, and gives a small answer. What `map` and `merge` return may
 * hold plain JSON, `Map`, `Set`, `BigInt`, typed arrays and infinities. The answer must be plain JSON.
 */
export interface Scan<
  Part = unknown,
  Answer = unknown,
  Spec extends OptionSpec = OptionSpec,
  Header extends boolean = boolean,
  SplitAs extends Split = "lines" | "files",
  Column extends string = string,
> extends ReadSettings<Header, SplitAs, Column> {
  /** Lower-case letters, digits and hyphens. It is also the scan's folder under `inputs/`. */
  readonly name: string;
  /** For each option, its allowed values with the default first, or the default alone if any text will do. */
  readonly options?: Spec;
  /** Makes the partial result of one block. It may be called more than once for the same records. */
  map(block: BlockFor<Header, SplitAs, Column>, options: Options<Spec>): Part | Promise<Part>;
  /**
   * Joins two partial results, where `a` is of the records just before those of `b`. It must be associative and need not
   * commute. It may change its arguments, and return one of them.
   */
  merge(a: NoInfer<Part>, b: NoInfer<Part>, options: Options<Spec>): NoInfer<Part> | Promise<NoInfer<Part>>;
  /** Makes the answer from the total, which is all partial results merged. Without it, the total is the answer. */
  finish?(total: NoInfer<Part>, options: Options<Spec>): Answer | Promise<Answer>;
  /** Words the answer for people, as labels and values. Without it they see the JSON. */
  describe?(answer: NoInfer<Answer>, options: Options<Spec>): Labelled | Promise<Labelled>;
}

/** A scan with any settings. */
export type AnyScan = Scan<unknown, unknown, OptionSpec, boolean, Split>;

const REQUIRED_STEPS = ["map", "merge"];
const OPTIONAL_STEPS = ["finish", "describe"];
export const SCAN_STEPS = [...REQUIRED_STEPS, ...OPTIONAL_STEPS];

/** Checks that a scan is well formed, and infers the types of its steps. Make the result your module's default export. */
export function defineScan<
  Part,
  Answer = Part,
  const Spec extends OptionSpec = Record<never, never>,
  Header extends boolean = false,
  SplitAs extends Split = "lines" | "files",
  Column extends string = string,
>(scan: Scan<Part, Answer, Spec, Header, SplitAs, Column>): Scan<Part, Answer, Spec, Header, SplitAs, Column> {
  checkScan(scan);
  return scan;
}

/** Throws an `InvalidRequest` that says what is wrong, unless the value is a well-formed scan. */
export function checkScan(value: unknown): void {
  checkProgram(value);
  checkSteps(value, [...REQUIRED_STEPS, ...OPTIONAL_STEPS.filter((step) => value[step])]);
  checkReadSettings(value, "a scan");
}
