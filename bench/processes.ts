/** The command as a whole process. */
import { deepStrictEqual } from "node:assert";
import { basename } from "node:path";
import { gridfan, node } from "./built.js";
import { weaveFile } from "./inputs.js";
import type { BenchArguments } from "./kernels.js";
import { compare, print, timed, times } from "./measure.js";

export function benchStartUp({ inputs: [file] }: BenchArguments): void {
  const actions = [() => node("-e", "0"), () => gridfan("solve", file), () => gridfan("run", file)];
  const [nodeTiming, solveTiming, runTiming] = compare(actions.map(timed), 21);
  print("node -e 0", nodeTiming);
  print(`gridfan solve ${basename(file)}`, solveTiming, times(solveTiming, nodeTiming, "node"));
  print(`gridfan run ${basename(file)}`, runTiming, times(runTiming, nodeTiming, "node"));
}

export function benchRunAgainstSolve(): void {
  for (const side of [8000, 12_000, 16_000, 24_000, 40_000, 60_000]) {
    const file = weaveFile(side, "list");
    const answers: unknown[] = [];
    const samplers = ["solve", "run"].map((command) => timed(() => answers.push(gridfan(command, file).answer)));
    const [solveTiming, runTiming] = compare(samplers, 5, 0);
    for (const answer of answers) deepStrictEqual(answer, answers[0]);
    print(`list weave ${side}: solve`, solveTiming);
    print("  run", runTiming, times(solveTiming, runTiming, "as fast"));
  }
}

/** More than 2^32 steps, cut in three ways. */
export function benchHuge(): void {
  const file = weaveFile(100_000, "list");
  const answers = [["solve"], ["run"], ["run", "--chunks", "137"]].map((args) => {
    const start = performance.now();
    const { answer } = gridfan(...args, file);
    print(
      `list weave 100000: ${args.join(" ")}`,
      `${((performance.now() - start) / 1000).toFixed(1)} s`,
      JSON.stringify(answer),
    );
    return answer;
  });
  for (const answer of answers) deepStrictEqual(answer, answers[0]);
}
