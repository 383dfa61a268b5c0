/** What `import … from "gridfan"` gives. Every name here is a promise to keep. */

import type { GivenOptions, OptionSpec } from "./contract/program.js";
import { invalidRequest } from "./errors.js";
import { DEFAULT_PUZZLE, findPuzzle, select, selectsPuzzle } from "./kinds/catalog.js";
import type { Puzzle } from "./kinds/puzzle/definition.js";
import { parseInput, solveWhole } from "./kinds/puzzle/steps.js";
import type * as builtIns from "./puzzles/index.js";

export type { Chunk } from "./contract/chunks.js";
export type { Drawing, Explanation, Point } from "./contract/drawing.js";
export { InputError } from "./errors.js";
export { checkCuts } from "./kinds/check-cuts.js";
export { definePuzzle, type Puzzle } from "./kinds/puzzle/definition.js";
export { type Block, defineScan, type Scan } from "./kinds/scan/definition.js";
export { type Line, readLines } from "./text/lines.js";

type BuiltIns = typeof builtIns;
type Input = string | Uint8Array;

/** Solves an input in this thread. Throws an `InputError` if the input is bad. */
export function solve<Name extends keyof BuiltIns = "guard">(
  input: Input,
  settings?: { puzzle?: Name; options?: GivenOptions },
): ReturnType<BuiltIns[Name]["reduce"]>;
export function solve<Model, Part, Answer, Spec extends OptionSpec>(
  input: Input,
  settings: { puzzle: Puzzle<Model, Part, Answer, Spec>; options?: GivenOptions },
): Answer;
export function solve(input: Input, settings: { puzzle?: string | Puzzle; options?: GivenOptions } = {}): unknown {
  const { puzzle = DEFAULT_PUZZLE, options } = settings;
  const selection = select(typeof puzzle === "string" ? findPuzzle(puzzle) : puzzle, options);
  if (!selectsPuzzle(selection)) {
    throw invalidRequest(
      `${selection.puzzle.name} is a scan, and solve is synchronous; start it with connect() from "gridfan/client"`,
    );
  }
  const bytes = typeof input === "string" ? new TextEncoder().encode(input) : input;
  if (!ArrayBuffer.isView(bytes)) throw invalidRequest("the input must be a string or a Uint8Array");
  return solveWhole(selection, parseInput(selection, bytes).model);
}
