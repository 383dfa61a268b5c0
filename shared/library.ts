/** What `import … from "gridfan"` gives. Every name here is a promise to keep. */
import { DEFAULT_PUZZLE, findPuzzle, type GivenOptions, select, selectsPuzzle } from "./contract/catalog.js";
import type { OptionSpec, Puzzle } from "./contract/puzzle.js";
import { parseInput, solveWhole } from "./contract/steps.js";
import { invalidRequest } from "./errors.js";
import type * as builtIns from "./puzzles/index.js";

export { checkCuts } from "./contract/check-cuts.js";
export type { Drawing, Explanation, Point } from "./contract/drawing.js";
export { type Chunk, definePuzzle, type Puzzle } from "./contract/puzzle.js";
export { type Block, defineScan, type Scan } from "./contract/scan.js";
export { InputError } from "./errors.js";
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
