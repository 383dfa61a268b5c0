import type { Chunk, Plan } from "../../contract/chunks.js";
import type { Drawing, Explanation, Point } from "../../contract/drawing.js";
import type { OptionSpec, Options } from "../../contract/program.js";
import { checkProgram, checkSteps } from "../../contract/program.js";

export interface ParseContext<Spec extends OptionSpec = OptionSpec> {
  options: Options<Spec>;
  /** Adds a line to the result's `warnings`. */
  warn(message: string): void;
}

/**
 * Four pure steps. The pipeline may cut the units anywhere and solve a chunk more than once, so the answer must not
 * depend on the cuts. Partial results and the answer must be plain JSON.
 */
export interface Puzzle<Model = unknown, Part = unknown, Answer = unknown, Spec extends OptionSpec = OptionSpec> {
  /** Lower-case letters, digits and hyphens. It is also the puzzle's folder under `inputs/`. */
  readonly name: string;
  readonly options?: Spec;
  parse(input: Uint8Array, context: ParseContext<Spec>): Model;
  plan(model: Model, options: Options<Spec>): Plan;
  solve(model: Model, chunk: Chunk, options: Options<Spec>): Part;
  /** Gets one partial result per chunk, in the order of the units. */
  reduce(parts: Part[], model: Model, options: Options<Spec>): Answer;

  /** A compact form of the model, stored once so that solvers need not parse a large input. Needs `unpack`. */
  pack?(model: Model): Uint8Array;
  unpack?(packed: Uint8Array): Model;
  /** Whether an input's first characters look like this puzzle's. Used only to word errors. */
  resembles?(start: string): boolean;
  /** The answer for people, as labels and values. Without it they see the JSON. */
  describe?(answer: Answer, options: Options<Spec>): [label: string, value: string][];
  /** The picture for `--draw` and `--report`. */
  draw?(model: Model, options: Options<Spec>): Drawing;
  /** Why a cell of the drawing's `answer` layer is one. Runs in the report's page. */
  explain?(model: Model, cell: Point, options: Options<Spec>): Explanation;
}

/** Checks a puzzle's shape, and gives its steps their types. */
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
