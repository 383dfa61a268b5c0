import { invalidRequest } from "../shared/errors.js";
import { BUILT_IN_PUZZLES, DEFAULT_PUZZLE, type Program } from "../shared/kinds/catalog.js";
import type { PuzzleModule } from "../shared/modules/load.js";
import type { Flags } from "./arguments.js";

export interface PuzzleChoice {
  name: string;
  /** The built-in puzzles and the modules' own. A remote deployment may have more. */
  puzzles: Program[];
  modules: PuzzleModule[];
}

/** A puzzle's name has no dot or slash, so a value with one is a module's path. */
export async function choosePuzzles({ puzzle: values = [] }: Flags): Promise<PuzzleChoice> {
  const files = values.filter((value) => /[./\\]/.test(value));
  // What a module logs must not get into the answer.
  if (files.length > 0) globalThis.console = new console.Console(process.stderr);
  const modules = files.length > 0 ? (await import("../shared/modules/compile.js")).compilePuzzles(files) : [];
  const own = modules.map(({ puzzle }) => puzzle);
  return { name: own[0]?.name ?? values[0] ?? DEFAULT_PUZZLE, puzzles: [...BUILT_IN_PUZZLES, ...own], modules };
}

export function choosePuzzle(flags: Flags): Promise<PuzzleChoice> {
  if ((flags.puzzle?.length ?? 0) > 1) throw invalidRequest("a job has one puzzle; give --puzzle once");
  return choosePuzzles(flags);
}
