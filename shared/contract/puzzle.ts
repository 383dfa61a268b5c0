import { invalidRequest } from "../errors.js";
import type { Drawing, Explanation, Point } from "./drawing.js";

/** The units of work from `start` up to, but not including, `end`. */
export interface Chunk {
  start: number;
  end: number;
}

export interface Plan {
  /** How many units of work the job has. The puzzle says what a unit is: a step, a row, a line. */
  size: number;
  /** Units per chunk, unless the job asks for a number of chunks. Aim at a few seconds of work at most. */
  chunkSize: number;
}

/** For each option, its allowed values with the default first, or the default alone if any text will do. */
export type OptionSpec = Readonly<Record<string, string | readonly string[]>>;

export type Options<Spec extends OptionSpec = OptionSpec> = {
  readonly [Name in keyof Spec]: Spec[Name] extends readonly (infer Value)[] ? Value : string;
};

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
  checkShape(puzzle);
  return puzzle;
}

// Names travel as folders and as S3 metadata, which is lower case.
const NAME = /^[a-z][a-z0-9-]*$/;
const NAME_RULE = "lower-case letters, digits and hyphens, starting with a letter";

export function checkShape(value: unknown): asserts value is Puzzle {
  checkCommonShape(value);
  const present = ["pack", "unpack", "resembles", "describe", "draw", "explain"].filter((step) => value[step]);
  const paired = value.pack || value.unpack ? ["pack", "unpack"] : [];
  checkSteps(value, ["parse", "plan", "solve", "reduce", ...present, ...paired]);
}

export function checkSteps(value: Record<string, unknown>, steps: readonly string[]): void {
  const missing = steps.find((step) => typeof value[step] !== "function");
  if (missing) throw invalidRequest(`${value.name}'s "${missing}" must be a function`);
}

/** What a scan has too. */
export function checkCommonShape(value: unknown): asserts value is Record<string, unknown> {
  if (typeof value !== "object" || value === null) {
    throw invalidRequest(
      "expected a puzzle or a scan; write: export default definePuzzle({ name, parse, plan, solve, reduce }), or defineScan({ name, map, merge })",
    );
  }
  const puzzle = value as Record<string, unknown>;
  if (typeof puzzle.name !== "string" || !NAME.test(puzzle.name)) {
    throw invalidRequest(`a puzzle or a scan needs a name of ${NAME_RULE}`);
  }
  for (const [name, spec] of Object.entries(puzzle.options ?? {})) {
    const values: unknown[] = [spec].flat();
    if (!NAME.test(name) || values.length === 0 || values.some((entry) => typeof entry !== "string")) {
      throw invalidRequest(`the option "${name}" needs a name of ${NAME_RULE}, and a string or a list of strings`);
    }
  }
}
