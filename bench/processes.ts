/** Benchmarks of the command as a whole process, from its start to its exit. */
import { deepStrictEqual } from "node:assert";
import { basename } from "node:path";
import { gridfan, node } from "./built.js";
import { weaveFile } from "./inputs.js";
import type { BenchArguments } from "./kernels.js";
import { compare, print, timed, times } from "./measure.js";

/** Compares `solve` and `run` on a small map with a Node.js process that does nothing. */
export function benchStartUp({ inputs: [file] }: BenchArguments): void {
  const actions = [() => node("-e", "0"), () => gridfan("solve", file), () => gridfan("run", file)];
  const [nodeTiming, solveTiming, runTiming] = compare(actions.map(timed), 21);
  print("node -e 0", nodeTiming);
  print(`gridfan solve ${basename(file)}`, solveTiming, times(solveTiming, nodeTiming, "node"));
  print(`gridfan run ${basename(file)}`, runTiming, times(runTiming, nodeTiming, "node"));
}

/** Compares one thread, all threads and the pipeline, on a path of 800 million steps. */
export function benchThreads(): void {
  const file = weaveFile(40_000, "list");
  const commands = [["solve", "--concurrency", "1"], ["solve"], ["run"]];
  const answers: unknown[] = [];
  const samplers = commands.map((words) => timed(() => answers.push(gridfan(...words, file).answer)));
  const [oneThread, ...others] = compare(samplers, 5, 0);
  for (const answer of answers) deepStrictEqual(answer, answers[0]);
  print("list weave 40000: solve --concurrency 1", oneThread);
  for (const [index, timing] of others.entries())
    print(`  ${commands[index + 1][0]}`, timing, times(oneThread, timing, "as fast"));
}

/** Solves a path of more than 2^32 steps, split in three different ways, and checks that the answers agree. */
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
