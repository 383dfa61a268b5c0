/**
 * Solve a puzzle in this thread, or write a puzzle, a scan or a batch of your own.
 *
 * @module
 */
// Every name that is exported here is public, and must keep working in later releases.

import { programIn } from "./contract/older-names.js";
import type { GivenOptions, OptionSpec } from "./contract/program.js";
import { invalidRequest } from "./errors/errors.js";
import { DEFAULT_PROGRAM } from "./kinds/built-in.js";
import { findProgram, select } from "./kinds/catalog.js";
import type { Selection } from "./kinds/kind.js";
import { puzzleKind } from "./kinds/puzzle/kind.js";
import { parseInput, solveModel } from "./kinds/puzzle/steps.js";
import type { Puzzle } from "./puzzles/definition.js";
import type * as builtIns from "./puzzles/index.js";

export type { Chunk } from "./contract/chunks.js";
export type { Drawing, Explanation, Point } from "./contract/drawing.js";
export type { Stats } from "./contract/result.js";
export type { Failure } from "./errors/errors.js";
export { InputError } from "./errors/errors.js";
export {
  type Batch,
  defineBatch,
  type FileItem,
  type GroupBatch,
  type GroupContext,
  type ItemContext,
} from "./kinds/batch/definition.js";
export { RetryAfter } from "./kinds/batch/retry-after.js";
export { checkCuts } from "./kinds/check-cuts.js";
export { defineScan, type Scan } from "./kinds/scan/definition.js";
export { definePuzzle, type Puzzle } from "./puzzles/definition.js";
export { type Line, readLines } from "./puzzles/maps/lines.js";
export type { Block, RecordBlock } from "./reading/block.js";

type BuiltIns = typeof builtIns;
type Input = string | Uint8Array;

/**
 * Solves a built-in puzzle in this thread, and returns its answer. The default is the guard. It throws an `InputError`
 * if the input is bad.
 *
 * @example
 * ```ts
 * import { solve } from "gridfan";
 *
 * const { visited, loops } = solve(".#.\n.^.\n");
 * const { moves } = solve("3 2\n0 0 E\n2 0 /", { program: "laser", options: { "y-axis": "up" } });
 * console.log(visited, loops, moves);
 * ```
 */
export function solve<Name extends keyof BuiltIns = "guard">(
  input: Input,
  settings?: { program?: Name; puzzle?: Name; options?: GivenOptions },
): ReturnType<BuiltIns[Name]["reduce"]>;
/** Solves a puzzle of your own in this thread, and returns its answer. */
export function solve<Model, Part, Answer, Spec extends OptionSpec>(
  input: Input,
  settings: ({ program: Puzzle<Model, Part, Answer, Spec> } | { puzzle: Puzzle<Model, Part, Answer, Spec> }) & {
    options?: GivenOptions;
  },
): Answer;
export function solve(
  input: Input,
  settings: { program?: string | Puzzle; puzzle?: string | Puzzle; options?: GivenOptions } = {},
): unknown {
  const wanted = programIn(settings) ?? DEFAULT_PROGRAM;
  const selection = select(typeof wanted === "string" ? findProgram(wanted) : wanted, settings.options);
  const { kind, program } = selection;
  if (kind !== puzzleKind) {
    throw invalidRequest(
      `${program.name} is a ${kind.name}, and solve is synchronous; start it with connect() from "gridfan/client"`,
    );
  }
  const bytes = typeof input === "string" ? new TextEncoder().encode(input) : input;
  if (!ArrayBuffer.isView(bytes)) throw invalidRequest("the input must be a string or a Uint8Array");
  const ofPuzzle = selection as Selection<Puzzle>;
  return solveModel(ofPuzzle, parseInput(ofPuzzle, bytes).model);
}
