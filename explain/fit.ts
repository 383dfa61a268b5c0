/**
 * Finds the mistaken program whose cells are nearest to a user's. Real programs differ from these by a cell or two, so
 * the fit need not be exact. But some program is always the nearest, so it must pass two tests before it is named.
 */
import type { GuardMap } from "../shared/puzzles/guard/guard-map.js";
import {
  type MistakenProgram,
  PROGRAMS,
  type Runner,
  runnerOn,
  simplestOf,
  type Tally,
  withOnly,
} from "./programs/programs.js";

/** The program's cells may differ from the user's in at most this share of them. */
const MAX_SHARE_THAT_DIFFERS = 0.05;
/** Each mistake must leave at most this share of the differences that there would be without it. */
const MAX_SHARE_UNEXPLAINED = 0.25;

export interface Fit {
  /** The programs that fit equally well, of which there is at least one. */
  programs: MistakenProgram[];
  /** How many cells only one side has, of the user's and such a program's. */
  differences: number;
}

/** `outside` counts the listed cells that lie outside the map, in which the list differs from every program. */
export function bestFit(map: GuardMap, listed: Tally, outside: number): Fit | undefined {
  const run = runnerOn(map);
  // A program may print a cell twice and still count it once.
  return fitOf(run, listed, outside) ?? fitOf(run, new Map([...listed.keys()].map((cell) => [cell, 1])), outside);
}

function fitOf(run: Runner, listed: Tally, outside: number): Fit | undefined {
  const differencesOf = (program: MistakenProgram): number => {
    const tally = run(program);
    return tally ? countDifferences(tally, listed) + outside : Infinity;
  };
  const fits = PROGRAMS.map((program) => ({ program, differences: differencesOf(program) })).filter(
    ({ program, differences }) =>
      differences <= MAX_SHARE_THAT_DIFFERS * listed.size &&
      program.mistakes.every((name) => {
        const withoutIt = differencesOf(withOnly(program, (other) => other !== name));
        return withoutIt > 0 && differences <= MAX_SHARE_UNEXPLAINED * withoutIt;
      }),
  );
  if (fits.length === 0) return undefined;
  const differences = Math.min(...fits.map((fit) => fit.differences));
  const nearest = fits.filter((fit) => fit.differences === differences).map(({ program }) => program);
  return { programs: simplestOf(nearest), differences };
}

function countDifferences(one: Tally, other: Tally): number {
  let differences = 0;
  for (const cell of new Set([...one.keys(), ...other.keys()])) {
    differences += Math.abs((one.get(cell) ?? 0) - (other.get(cell) ?? 0));
  }
  return differences;
}
