import type { Program } from "../shared/contract/program.js";
import { invalidRequest } from "../shared/errors.js";
import { BUILT_IN_PUZZLES, DEFAULT_PUZZLE } from "../shared/kinds/built-in.js";
import type { UserModule } from "../shared/modules/load.js";
import type { Flags } from "./arguments.js";

/** What the `--puzzle` flags of a command say. */
export interface ProgramChoice {
  /** The name of the first program that was given, or of the default. */
  name: string;
  /** The built-in puzzles and the modules' programs. A remote deployment may have more. */
  programs: Program[];
  modules: UserModule[];
}

/** Loads the modules among the flag's values. A program's name has no dot or slash, so a value with one is a path. */
export async function choosePrograms({ puzzle: values = [] }: Flags): Promise<ProgramChoice> {
  const paths = values.filter((value) => /[./\\]/.test(value));
  // What a module logs goes to standard error, so that it cannot get into the answer.
  if (paths.length > 0) globalThis.console = new console.Console(process.stderr);
  const modules = paths.length > 0 ? (await import("../shared/modules/compile.js")).compilePuzzles(paths) : [];
  const own = modules.map(({ program }) => program);
  return { name: own[0]?.name ?? values[0] ?? DEFAULT_PUZZLE, programs: [...BUILT_IN_PUZZLES, ...own], modules };
}

/** The same for a command that runs one job, and so takes the flag only once. */
export function chooseProgram(flags: Flags): Promise<ProgramChoice> {
  if ((flags.puzzle?.length ?? 0) > 1) throw invalidRequest("a job has one puzzle; give --puzzle once");
  return choosePrograms(flags);
}
