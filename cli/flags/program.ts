import type { Program } from "../../shared/contract/program.js";
import { BUILT_IN_PUZZLES, DEFAULT_PROGRAM } from "../../shared/kinds/built-in.js";
import type { UserModule } from "../../shared/modules/load.js";
import type { Arguments } from "./arguments.js";

/** What the `--program` flags of a command say. */
export interface ProgramChoice {
  /** The name of the first program that was given, or of the default. */
  name: string;
  /** The built-in puzzles and the modules' programs. A remote deployment may have more. */
  programs: Program[];
  modules: UserModule[];
}

/** Both give the exit code. */
type Command = (args: Arguments) => Promise<number>;
type CommandWithPrograms = (choice: ProgramChoice, args: Arguments) => Promise<number>;

/** Gives a command the programs that `--program` names. */
export function withPrograms(command: CommandWithPrograms): Command {
  return async (args) => {
    const { program: values = [] } = args.flags;
    const runWith = (modules: UserModule[]): Promise<number> => {
      const own = modules.map(({ program }) => program);
      const name = own[0]?.name ?? values[0] ?? DEFAULT_PROGRAM;
      return command({ name, programs: [...BUILT_IN_PUZZLES, ...own], modules }, args);
    };
    const paths = values.filter(isModulePath);
    if (paths.length === 0) return runWith([]);
    const { runWithModules } = await import("../user-code.js");
    return runWithModules(paths, args.flags, runWith);
  };
}

/** A program's name has no dot or slash, so a value of the flag that has one is the path of a module. */
export function isModulePath(value: string): boolean {
  return /[./\\]/.test(value);
}
