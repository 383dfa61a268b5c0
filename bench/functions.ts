/** The deployed bundles: how wide the orchestrator fans out, and how much memory each function needs. */
import { DEFAULTS } from "../shared/aws/deployment.js";
import type { Hosted } from "./hosted.js";
import { weaveFile } from "./inputs.js";
import { LIMIT_INPUTS } from "./limit-inputs.js";
import { print, summarise, times } from "./measure.js";
import { orchestrate, type StandInJob } from "./stand-in-solvers.js";

/** It suits each of the built-in puzzles. */
const EMPTY_PART = { visited: 0, loops: 0, cells: [], antinodes: 0, harmonics: 0, moves: null, exit: null };

function puzzleJob(file: string, request: object, waitMs = 0): StandInJob {
  return { files: { bench: file }, event: { key: "bench", ...request }, part: EMPTY_PART, waitMs };
}

export async function benchWidth(): Promise<void> {
  const samples: number[] = [];
  for (let round = 0; round < 5; round++) {
    const job = puzzleJob(weaveFile(130, "grid"), { chunks: 1000, concurrency: 250 }, 1000);
    const { ms, reply } = await orchestrate(job, async ({ orchestrator }) => orchestrator);
    if (reply.stats?.invocations !== 1000) throw new Error(`expected 1000 invocations: ${JSON.stringify(reply)}`);
    samples.push(ms);
  }
  const timing = summarise(samples);
  print("1,000 chunks of 1 s, 250 in flight", timing, times(timing, { median: 4000, spread: 0 }, "the ideal 4 s"));
}

export async function benchMemory(): Promise<void> {
  const inputs = [
    { name: "list weave 40000", puzzle: "guard", file: () => weaveFile(40_000, "list") },
    ...LIMIT_INPUTS,
  ];
  print(
    "peak resident memory",
    "orchestrator",
    `solver (deployed: ${DEFAULTS.orchestrator.memoryMb} and ${DEFAULTS.solver.memoryMb} MB)`,
  );
  for (const { name, puzzle, file } of inputs) {
    await orchestrate(puzzleJob(file(), { puzzle }), async ({ orchestrator, replay }) => {
      const solver = await replay();
      const figure = ({ peakMb, ms }: Hosted): string => `${Math.round(peakMb)} MB, ${(ms / 1000).toFixed(1)} s`;
      print(name, figure(orchestrator), figure(solver));
    });
  }
}
