import type { GivenOptions, Options } from "../contract/program.js";
import { invalidRequest } from "../errors.js";
import * as builtIns from "../puzzles/index.js";
import { quote } from "../text/printable.js";
import type { Puzzle } from "./puzzle/definition.js";
import { isScan, type Scan } from "./scan/definition.js";

export const DEFAULT_PUZZLE = "guard";
export const BUILT_IN_PUZZLES: readonly Puzzle[] = Object.values(builtIns);

/** A scan goes wherever a puzzle does, and by the same word. */
export type Program = Puzzle | Scan;

/** A puzzle or a scan, with a value for each of its options. */
export interface Selection<Kind extends Program = Puzzle> {
  puzzle: Kind;
  options: Options;
}

export function selectsScan(selection: Selection<Program>): selection is Selection<Scan> {
  return isScan(selection.puzzle);
}

export function selectsPuzzle(selection: Selection<Program> | undefined): selection is Selection {
  return selection !== undefined && !isScan(selection.puzzle);
}

export function findPuzzle(name: string, puzzles: readonly Program[] = BUILT_IN_PUZZLES): Program {
  const puzzle = puzzles.find((entry) => entry.name === name);
  if (puzzle) return puzzle;
  throw invalidRequest(
    `unknown puzzle ${quote(name)}; the puzzles are ${puzzles.map((entry) => entry.name).join(", ")}`,
  );
}

export function select<Kind extends Program>(puzzle: Kind, given: GivenOptions = {}): Selection<Kind> {
  const spec = puzzle.options ?? {};
  const names = Object.keys(spec);
  const unknown = Object.keys(given).find((name) => !names.includes(name));
  if (unknown !== undefined) {
    const known = names.length > 0 ? `its options are ${names.join(", ")}` : "it has no options";
    throw invalidRequest(`unknown option ${quote(unknown)} for ${puzzle.name}; ${known}`);
  }
  const options: Record<string, string> = {};
  for (const [name, allowed] of Object.entries(spec)) {
    const value = String((Object.hasOwn(given, name) ? given[name] : undefined) ?? [allowed].flat()[0]);
    if (typeof allowed !== "string" && !allowed.includes(value)) {
      throw invalidRequest(
        `unknown value ${quote(value)} for the option ${name}; its values are ${allowed.join(", ")}`,
      );
    }
    options[name] = value;
  }
  return { puzzle, options };
}
