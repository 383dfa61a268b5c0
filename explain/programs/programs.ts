/** The mistaken programs that `explain` runs: which there are, and which cells each counts. */
import type { GuardMap } from "../../shared/puzzles/guard/guard-map.js";
import { isLikelyPair, MISTAKE_NAMES, type MistakeName } from "../mistakes.js";
import { findByShortcut, SHORTCUTS, type Shortcut } from "./shortcuts.js";
import { findByTries } from "./tries.js";

/** The map must be small, because the programs walk cell by cell, and again for each candidate. */
export const MAX_WALKED_CELLS = 40_000;

/** A program for part 2. */
export interface MistakenProgram {
  mistakes: readonly MistakeName[];
  /** The program's method, if one of its mistakes is a shortcut. Without one, it walks a try for each candidate. */
  shortcut?: Shortcut;
}

/** How often a program counts each cell, keyed by `y * width + x`. */
export type Tally = ReadonlyMap<number, number>;

/** Runs a program on one map. It gives undefined if the program's own base path never ends. */
export type Runner = (program: MistakenProgram) => Tally | undefined;

export const CORRECT_PROGRAM: MistakenProgram = { mistakes: [] };

const PAIRS = MISTAKE_NAMES.flatMap((first, index) =>
  MISTAKE_NAMES.slice(index + 1)
    .filter((second) => isLikelyPair(first, second))
    .map((second) => [first, second]),
);

/** Each mistake alone and then each pair, in every form. */
export const PROGRAMS: readonly MistakenProgram[] = [...MISTAKE_NAMES.map((name) => [name]), ...PAIRS].flatMap(
  (mistakes): MistakenProgram[] => {
    const forms = SHORTCUTS.filter(({ mistake }) => mistakes.includes(mistake));
    return forms.length > 0 ? forms.map((shortcut) => ({ mistakes, shortcut })) : [{ mistakes }];
  },
);

/** These mistakes change how a program counts the cells that it finds, and not which it finds. */
const COUNTING_MISTAKES: readonly MistakeName[] = ["start-cell", "start-lines", "repeats"];

/** Programs that differ only in how they count share one search, which the runner keeps. */
export function runnerOn(map: GuardMap): Runner {
  const searches = new Map<Shortcut | string, number[] | undefined>();
  return (program) => {
    const { shortcut } = program;
    const walking = program.mistakes.filter((name) => !COUNTING_MISTAKES.includes(name));
    const key = shortcut ?? walking.join();
    if (!searches.has(key)) searches.set(key, shortcut ? findByShortcut(map, shortcut) : findByTries(map, walking));
    const found = searches.get(key);
    return found && countFound(map, found, program);
  };
}

function countFound({ width, start }: GuardMap, found: number[], { mistakes, shortcut }: MistakenProgram): Tally {
  const countsStart = mistakes.includes("start-cell") || shortcut?.countsStart;
  const tally = new Map<number, number>();
  for (const cell of found) {
    const inStartColumn = cell % width === start.x;
    const inStartRow = Math.floor(cell / width) === start.y;
    if (inStartColumn && inStartRow && !countsStart) continue;
    if ((inStartColumn || inStartRow) && mistakes.includes("start-lines")) continue;
    tally.set(cell, mistakes.includes("repeats") ? (tally.get(cell) ?? 0) + 1 : 1);
  }
  return tally;
}

/**
 * Of programs that explain something equally well, keeps those with the fewest mistakes, each in its first form. There
 * are so many pairs that one which ties with a single mistake most likely does so by chance.
 */
export function simplestOf(programs: readonly MistakenProgram[]): MistakenProgram[] {
  const fewest = Math.min(...programs.map(({ mistakes }) => mistakes.length));
  const names = programs.map(({ mistakes }) => mistakes.join());
  return programs.filter(({ mistakes }, at) => mistakes.length === fewest && names.indexOf(names[at]) === at);
}

/** The same program with only the mistakes that `keep` accepts. */
export function withOnly(
  { mistakes, shortcut }: MistakenProgram,
  keep: (name: MistakeName) => boolean,
): MistakenProgram {
  return { mistakes: mistakes.filter(keep), shortcut: shortcut && keep(shortcut.mistake) ? shortcut : undefined };
}

/** The number that a program with this tally gives for part 2. */
export function totalOf(tally: Tally | undefined): number | undefined {
  return tally && [...tally.values()].reduce((sum, count) => sum + count, 0);
}
