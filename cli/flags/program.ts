import type { Program } from "../../shared/contract/program.js";
import { invalidRequest } from "../../shared/errors/errors.js";
import { BUILT_IN_PUZZLES, DEFAULT_PROGRAM } from "../../shared/kinds/built-in.js";
import type { UserModule } from "../../shared/modules/load.js";
import type { Flags } from "./arguments.js";

/** What the `--program` flags of a command say. */
export interface ProgramChoice {
  /** The name of the first program that was given, or of the default. */
  name: string;
  /** The built-in puzzles and the modules' programs. A remote deployment may have more. */
  programs: Program[];
  modules: UserModule[];
}

type Command = (choice: ProgramChoice) => Promise<number>;

/** Runs a command with the programs that `--program` names, and returns its exit code. */
export async function withPrograms(flags: Flags, command: Command): Promise<number> {
  const { program: values = [] } = flags;
  const runWith = (modules: UserModule[]): Promise<number> => {
    const own = modules.map(({ program }) => program);
    return command({
      name: own[0]?.name ?? values[0] ?? DEFAULT_PROGRAM,
      programs: [...BUILT_IN_PUZZLES, ...own],
      modules,
    });
  };
  const paths = values.filter(isModulePath);
  if (paths.length === 0) return runWith([]);
  const { runWithModules } = await import("../user-code.js");
  return runWithModules(paths, flags, runWith);
}

/** The same for a command that runs one job, and so takes the flag only once. */
export function withProgram(flags: Flags, command: Command): Promise<number> {
  if ((flags.program?.length ?? 0) > 1) throw invalidRequest("a job has one program; give --program once");
  return withPrograms(flags, command);
}

/** A program's name has no dot or slash, so a value of the flag that has one is the path of a module. */
export function isModulePath(value: string): boolean {
  return /[./\\]/.test(value);
}
