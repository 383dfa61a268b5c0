/** Measures how the time and the memory of a count by key grow with ten times the files, the keys and the size. */
import { deepStrictEqual, match } from "node:assert";
import { rmSync, statSync } from "node:fs";
import type { Result } from "../shared/contract/result.js";
import { distPath } from "../shared/dist-path.js";
import { print, summarise, type Timing, times } from "./measure.js";
import type { CsvShape } from "./scan-inputs.js";
import { csvFolder, csvWithOpenQuote } from "./scan-inputs.js";
import { runInProcesses, solveInProcess } from "./scan-memory.js";

const SCAN = distPath("..", "bench", "count-by-key.ts");
const ROUNDS = 3;

/** For each way to grow, the input at 1 or 10 times its smaller size. */
const SHAPES: Record<string, (scale: number) => CsvShape> = {
  files: (scale) => ({ files: 2000 * scale, rows: 10_000 * scale, keys: 10_000 * scale }),
  keys: (scale) => ({ files: 1, rows: 200_000 * scale, keys: 200_000 * scale }),
  size: (scale) => ({ files: 1, rows: 800_000 * scale, keys: 200 }),
};

interface Sample {
  result: Result;
  ms: number;
  /** For the pipeline, this is the peak of whichever function needed most. */
  peakMb: number;
}

interface Figures {
  timing: Timing;
  peakMb: number;
}

const COMMANDS: Record<string, (path: string) => Sample | Promise<Sample>> = { solve: solveOnce, run: runOnce };

export async function benchScanGrowth(): Promise<void> {
  for (const [growing, shapeAt] of Object.entries(SHAPES)) {
    const inputs = [1, 10].map((scale) => ({ ...shapeAt(scale), path: csvFolder(`x${scale}`, shapeAt(scale)) }));
    for (const [command, sampleOf] of Object.entries(COMMANDS)) {
      const samples: Sample[][] = [[], []];
      for (let round = 0; round < ROUNDS; round++) {
        for (const [index, { path, keys, rows }] of inputs.entries()) {
          const sample = await sampleOf(path);
          deepStrictEqual(sample.result.answer, { keys, rows });
          samples[index].push(sample);
        }
      }
      const [small, large] = samples.map(figuresOf);
      const memory = `${Math.round(large.peakMb)} MB, ${(large.peakMb / small.peakMb).toFixed(1)} × the memory`;
      print(
        `${command}, 10 × the ${growing}`,
        large.timing,
        `${times(large.timing, small.timing, "the time")}; ${memory}`,
      );
    }
    for (const { path } of inputs) rmSync(path, { recursive: true });
  }
  benchRowPastLimit();
}

/** A quote that is never closed makes one row of all that follows. The time to refuse it must not depend on the rest. */
function benchRowPastLimit(): void {
  const [small, large] = [1, 10].map((scale) => {
    const file = csvWithOpenQuote(SHAPES.size(scale).rows);
    const samples = Array.from({ length: ROUNDS }, () => solveOnce(file));
    for (const { result } of samples) match(result.error?.message ?? "", /byte 17: the row is longer than 16 MiB/);
    const megabytes = Math.round(statSync(file).size / 1e6);
    rmSync(file);
    return { ...figuresOf(samples), megabytes };
  });
  const label = `solve, refusing an open quote in ${large.megabytes} MB`;
  print(label, large.timing, times(large.timing, small.timing, `the time in ${small.megabytes} MB`));
}

function solveOnce(path: string): Sample {
  return solveInProcess(SCAN, path);
}

/** Times the job alone, without the upload. */
async function runOnce(path: string): Promise<Sample> {
  const { result, orchestratorMb, solverMb } = await runInProcesses(SCAN, path);
  return { result, ms: result.stats.durationMs, peakMb: Math.max(orchestratorMb, solverMb) };
}

function figuresOf(samples: readonly Sample[]): Figures {
  return { timing: summarise(samples.map(({ ms }) => ms)), peakMb: Math.max(...samples.map(({ peakMb }) => peakMb)) };
}
