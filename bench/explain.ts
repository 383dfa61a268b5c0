/** Measures `gridfan explain --got`: how long it takes, and how often a number gets a mistake's name by chance. */
import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { CORRECT_PROGRAM, PROGRAMS, runnerOn, totalOf } from "../explain/programs/programs.js";
import { parseMap } from "../shared/puzzles/guard/map.js";
import { gridfan } from "./built.js";
import type { BenchArguments } from "./kernels.js";
import { compare, print, timed, times } from "./measure.js";

/** Most wrong answers lie within this share of the right one. */
const NEAR = 0.15;

export function benchExplain({ inputs }: BenchArguments): void {
  for (const file of inputs) {
    const actions = [() => gridfan("solve", file), () => gridfan("explain", file, "--got", "1")];
    const [solveTiming, explainTiming] = compare(actions.map(timed), 5);
    print(`gridfan explain ${basename(file)} --got`, explainTiming, times(explainTiming, solveTiming, "solve"));

    const run = runnerOn(parseMap(readFileSync(file), () => {}));
    const answer = totalOf(run(CORRECT_PROGRAM)) ?? 0;
    const reach = Math.floor(NEAR * answer);
    const near = Array.from({ length: 2 * reach + 1 }, (_, at) => answer - reach + at).filter((n) => n !== answer);
    const totals = new Set(PROGRAMS.map((program) => totalOf(run(program))));
    const named = near.filter((number) => totals.has(number)).length;
    const share = `${((100 * named) / Math.max(1, near.length)).toFixed(1)}%`;
    print(`  wrong numbers within ${100 * NEAR}% that get a name`, `${named} of ${near.length}`, share);
  }
}
