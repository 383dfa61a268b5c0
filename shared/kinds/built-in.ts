import type { Puzzle } from "../puzzles/definition.js";
import * as builtIns from "../puzzles/index.js";

/** The programs that every deployment has. */
export const BUILT_IN_PUZZLES: readonly Puzzle[] = Object.values(builtIns);

/** The name of the program that runs when a request names none. */
export const DEFAULT_PROGRAM = "guard";
