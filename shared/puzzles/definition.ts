import type { Chunk, Plan } from "../contract/chunks.js";
import type { Drawing, Explanation, Point } from "../contract/drawing.js";
import type { Labelled, OptionSpec, Options } from "../contract/program.js";
import { checkProgram, checkSteps } from "../contract/program.js";

/** What `parse` gets besides the input. */
export interface ParseContext<Spec extends OptionSpec = OptionSpec> {
  /** The value of each of the puzzle's options. */
  options: Options<Spec>;
  /** Adds a line to the result's `warnings`. */
  warn(message: string): void;
}

/**
 * A job in four pure, synchronous steps. The pipeline may split the units of work into chunks anywhere, and may solve a
 * chunk more than once, so the answer must not depend on the chunks. The answer must be plain JSON. Partial results may
 * also hold `Map`, `Set`, `BigInt`, typed arrays and infinities.
 */
export interface Puzzle<Model = unknown, Part = unknown, Answer = unknown, Spec extends OptionSpec = OptionSpec> {
  /** Lower-case letters, digits and hyphens. It is also the puzzle's folder under `inputs/`. */
  readonly name: string;
  /** For each option, its allowed values with the default first, or the default alone if any text will do. */
  readonly options?: Spec;
  /** Makes the model that the other steps work on. The orchestrator does this once, and so does each solver. */
  parse(input: Uint8Array, context: ParseContext<Spec>): Model;
  /** Says how many units of work there are, and how many make a good chunk. */
  plan(model: Model, options: Options<Spec>): Plan;
  /** Makes the partial result of one chunk. */
  solve(model: Model, chunk: Chunk, options: Options<Spec>): Part;
  /** Makes the answer. It gets one partial result per chunk, in the order of the units. */
  reduce(parts: Part[], model: Model, options: Options<Spec>): Answer;

  /** A compact form of the model, stored once so that solvers need not parse a large input. Needs `unpack`. */
  pack?(model: Model): Uint8Array;
  /** Makes the model again from what `pack` gave. */
  unpack?(packed: Uint8Array): Model;
  /** Whether an input's first characters look like this puzzle's. Used only to word errors. */
  resembles?(start: string): boolean;
  /** Words the answer for people, as labels and values. Without it they see the JSON. */
  describe?(answer: Answer, options: Options<Spec>): Labelled;
  /** The picture for `--draw` and `--report`. */
  draw?(model: Model, options: Options<Spec>): Drawing;
  /** Says why a cell is in the drawing's `answer` layer. It runs in the report's page, so it cannot use Node.js. */
  explain?(model: Model, cell: Point, options: Options<Spec>): Explanation;
}

/** Checks that a puzzle is well formed, and infers the types of its steps. Make the result your module's default export. */
export function definePuzzle<Model, Part, Answer, const Spec extends OptionSpec = Record<never, never>>(
  puzzle: Puzzle<Model, Part, Answer, Spec>,
): Puzzle<Model, Part, Answer, Spec> {
  checkPuzzle(puzzle);
  return puzzle;
}

/** Throws an `InvalidRequest` that says what is wrong, unless the value is a well-formed puzzle. */
export function checkPuzzle(value: unknown): asserts value is Puzzle {
  checkProgram(value);
  const optional = ["pack", "unpack", "resembles", "describe", "draw", "explain"].filter((step) => value[step]);
  const paired = value.pack || value.unpack ? ["pack", "unpack"] : [];
  checkSteps(value, ["parse", "plan", "solve", "reduce", ...optional, ...paired]);
}
