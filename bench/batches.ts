/** Benchmarks of batches: how well slow items spread, what a cheap item costs, and very many files. */
import { deepStrictEqual, strictEqual } from "node:assert";
import { randomUUID } from "node:crypto";
import { readdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { BatchAnswer } from "../shared/contract/items.js";
import type { Result } from "../shared/contract/result.js";
import { distPath } from "../shared/dist-path.js";
import { gridfan } from "./built.js";
import { inputFile, inputFolder } from "./inputs.js";
import { compare, print, timed, times } from "./measure.js";
import { logFile } from "./scan-inputs.js";
import { runInProcesses } from "./scan-memory.js";

const benchPath = (name: string): string => distPath("..", "bench", name);
const FILTER = distPath("..", "examples", "filter", "batch.ts");
const countsOf = ({ answer }: Result): BatchAnswer => answer as BatchAnswer;

/** Runs a batch with a bucket and an output folder of its own, and removes both. */
export function runAfresh(input: string, module: string, ...flags: string[]): Result {
  const dir = inputFolder(randomUUID());
  try {
    return gridfan(
      "run",
      input,
      "--program",
      module,
      "--data-dir",
      join(dir, "bucket"),
      "--out",
      join(dir, "out"),
      ...flags,
    );
  } finally {
    rmSync(dir, { recursive: true });
  }
}

/** 10,000 items of 100 ms, 8 at once on each of 16 solvers. The start-up is that of 128 items which take no time. */
export function benchBatchSpread(): void {
  const [items, itemMs, atOnce] = [10_000, 100, 16 * 8];
  const runOn = (file: string, count: number): void =>
    strictEqual(countsOf(runAfresh(file, benchPath("wait-batch.ts"), "--concurrency", "16")).records, count);
  const [slow, instant] = [
    inputFile("slow.txt", `${itemMs}\n`.repeat(items)),
    inputFile("instant.txt", "0\n".repeat(atOnce)),
  ];
  const [whole, startUp] = compare([timed(() => runOn(slow, items)), timed(() => runOn(instant, atOnce))], 3, 0);
  const idealMs = (items * itemMs) / atOnce;
  print("start-up, with 16 solvers", startUp);
  print(
    "10,000 items of 100 ms",
    whole,
    `${((whole.median - startUp.median) / idealMs).toPrecision(3)} × the ideal time, plus start-up`,
  );
}

/** A filter over 1 GB against a scan that counts the same lines: with `run` on a stored input, and with `solve`. */
export async function benchBatchFilter(): Promise<void> {
  const file = logFile(1e9);
  const [dataDir, out] = [join(dirname(file), "bucket"), join(dirname(file), "out")];
  const scan = ["--program", benchPath("count-matches.ts")];
  const filter = ["--program", FILTER, "--out", out, "--overwrite"];
  const first = gridfan("run", file, ...scan, "--data-dir", dataDir);
  const sampler = (...args: string[]): (() => number) =>
    timed(() => {
      // A job that has succeeded is not run again, so each round gets a label of its own.
      const label = args[0] === "run" ? ["--data-dir", dataDir, "--label", randomUUID()] : [];
      strictEqual(countsOf(gridfan(...args, ...label)).records, countsOf(first).records);
    });
  for (const [command, input] of [
    ["run", `s3://gridfan/${first.input.key}`],
    ["solve", file],
  ]) {
    const [ofScan, ofFilter] = compare([sampler(command, input, ...scan), sampler(command, input, ...filter)], 3, 0);
    print(`1 GB of logs, ${command}: a scan that counts`, ofScan);
    print("  the filter, with its output on disk", ofFilter, times(ofFilter, ofScan, "the scan's time"));
  }
  for (const path of [dataDir, out]) rmSync(path, { recursive: true });

  for (const [name, word] of [
    ["one line in seven", "ERROR"],
    ["every line", "GET"],
  ]) {
    const { result, solverMb } = await runInProcesses(FILTER, file, "--option", `word=${word}`);
    print(`  keeping ${name}`, `${solverMb} MB`, `in a solver, with ${result.stats.invocations} invocations`);
  }
  rmSync(file);
}

/** 100,000 files, each of which is read and written. */
export function benchBatchFiles(): void {
  const count = 100_000;
  const [dir, work] = [inputFolder("photos"), inputFolder("copies")];
  for (let index = 0; index < count; index++) writeFileSync(join(dir, `${index}.txt`), `file ${index}`);
  const flags = [
    "--program",
    benchPath("copy-batch.ts"),
    "--data-dir",
    join(work, "bucket"),
    "--out",
    join(work, "out"),
  ];
  const startedAt = performance.now();
  const result = gridfan("run", dir, ...flags);
  const seconds = (ms: number): string => `${Math.round(ms / 1000)} s`;
  const { durationMs, invocations } = result.stats;
  print(
    "100,000 files, with the upload and the download",
    seconds(performance.now() - startedAt),
    `the job: ${seconds(durationMs)}, ${invocations} invocations`,
  );
  deepStrictEqual(
    [countsOf(result), readdirSync(join(work, "out", "files")).length],
    [{ items: count, records: count, files: count }, count],
  );
  for (const path of [dir, work]) rmSync(path, { recursive: true });
}
