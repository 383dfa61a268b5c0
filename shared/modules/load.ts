import { createRequire } from "node:module";
import { resolve } from "node:path";
import { compileFunction } from "node:vm";
import { BUILT_IN_PUZZLES, type Program } from "../contract/catalog.js";
import { checkShape } from "../contract/puzzle.js";
import { checkScanShape, isScan } from "../contract/scan.js";
import { invalidRequest, messageOf } from "../errors.js";

export interface PuzzleModule {
  file: string;
  /** The module with all that it imports, as CommonJS. */
  code: string;
  puzzle: Program;
}

/** Runs each bundled module, and checks that it exports a puzzle with a name of its own. */
export function loadPuzzles(files: readonly string[], codeOf: (file: string) => string): PuzzleModule[] {
  const names = BUILT_IN_PUZZLES.map((puzzle) => puzzle.name);
  return files.map((file) => {
    const code = codeOf(file);
    try {
      const module: { exports: { default?: unknown } } = { exports: {} };
      const run = compileFunction(code, ["module", "exports", "require"], { filename: file });
      run(module, module.exports, createRequire(resolve(file)));
      const puzzle = module.exports.default;
      checkProgram(puzzle);
      if (names.includes(puzzle.name)) throw new Error(`another puzzle is already named ${puzzle.name}`);
      names.push(puzzle.name);
      return { file, code, puzzle };
    } catch (error) {
      throw invalidRequest(`cannot load the puzzle ${file}: ${messageOf(error)}`);
    }
  });
}

function checkProgram(value: unknown): asserts value is Program {
  if (isScan(value)) checkScanShape(value);
  else checkShape(value);
}
