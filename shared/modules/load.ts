import { createRequire } from "node:module";
import { resolve } from "node:path";
import { compileFunction } from "node:vm";
import { isJobError, JobError, messageOf, USER_STACK, userStackOf } from "../errors.js";
import { BUILT_IN_PUZZLES, type Program } from "../kinds/catalog.js";
import { checkPuzzle } from "../kinds/puzzle/definition.js";
import { checkScan, isScan } from "../kinds/scan/definition.js";
import { userFrames } from "./source-map.js";

export interface PuzzleModule {
  file: string;
  /** The module with all that it imports, as CommonJS. */
  code: string;
  puzzle: Program;
}

const FIELDS = ["name", "options", "header", "split"];
const STEPS = "parse plan solve reduce pack unpack resembles describe draw explain map merge finish".split(" ");

/** Runs each bundled module, and checks that it exports a puzzle or a scan with a name of its own. */
export function loadPuzzles(files: readonly string[], codeOf: (file: string) => string): PuzzleModule[] {
  const names = BUILT_IN_PUZZLES.map((puzzle) => puzzle.name);
  return files.map((file, index) => {
    const code = codeOf(file);
    const filename = `gridfan-module-${index}`;
    const locate = (error: unknown): unknown => {
      if (!(error instanceof Error) || isJobError(error)) return error;
      const frames = userFrames(code, filename, error.stack ?? "");
      if (frames.length > 0) Reflect.set(error, USER_STACK, [`${error.name}: ${error.message}`, ...frames].join("\n"));
      return error;
    };
    try {
      const module: { exports: { default?: unknown } } = { exports: {} };
      const run = compileFunction(code, ["module", "exports", "require"], { filename });
      run(module, module.exports, createRequire(resolve(file)));
      const puzzle = module.exports.default;
      checkDefinition(puzzle);
      if (names.includes(puzzle.name)) throw new Error(`another puzzle is already named ${puzzle.name}`);
      names.push(puzzle.name);
      return { file, code, puzzle: withLocatedErrors(puzzle, locate) };
    } catch (error) {
      const message = `cannot load the puzzle ${file}: ${messageOf(error)}`;
      throw new JobError({ code: "InvalidRequest", message, stack: userStackOf(locate(error)) });
    }
  });
}

function checkDefinition(value: unknown): asserts value is Program {
  if (isScan(value)) checkScan(value);
  else checkPuzzle(value);
}

function withLocatedErrors(puzzle: Program, locate: (error: unknown) => unknown): Program {
  const fields = [...FIELDS, ...STEPS]
    .filter((name) => name in puzzle)
    .map((name) => {
      const value: unknown = Reflect.get(puzzle, name);
      if (typeof value !== "function") return [name, value];
      const step = (...args: unknown[]): unknown => {
        try {
          const result = value.apply(puzzle, args);
          return result instanceof Promise ? result.catch((error) => Promise.reject(locate(error))) : result;
        } catch (error) {
          throw locate(error);
        }
      };
      return [name, step];
    });
  return Object.fromEntries(fields);
}
