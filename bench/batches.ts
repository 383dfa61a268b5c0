/** Benchmarks of batches: how well slow items spread, what a cheap item costs, and very many files. */
import { deepStrictEqual, strictEqual } from "node:assert";
import { randomUUID } from "node:crypto";
import { readdirSync, rmSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import type { BatchAnswer } from "../shared/contract/items.js";
import type { Result } from "../shared/contract/result.js";
import { distPath } from "../shared/dist-path.js";
import { gridfan } from "./built.js";
import { inputFile, inputFolder } from "./inputs.js";
import type { BenchArguments } from "./kernels.js";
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

/** `run` on a stored input: the README's filter, with its output on disk, against a scan that counts the same lines. */
function compareFilterWithScan(file: string): void {
  const dir = inputFolder(randomUUID());
  const bucket = ["--data-dir", join(dir, "bucket")];
  const scan = ["--program", benchPath("count-matches.ts"), ...bucket];
  const filter = ["--program", benchPath("errors-batch.ts"), ...bucket, "--out", join(dir, "out"), "--overwrite"];
  const first = gridfan("run", file, ...scan);
  const sampler = (flags: string[]): (() => number) =>
    timed(() => {
      // A job that has succeeded is not run again, so each round gets a label of its own.
      const result = gridfan("run", `s3://gridfan/${first.input.key}`, ...flags, "--label", randomUUID());
      strictEqual(countsOf(result).records, countsOf(first).records);
    });
  const [ofScan, ofFilter] = compare([scan, filter].map(sampler), 5, 0);
  print(`${basename(file)}, run: a scan that counts`, ofScan);
  print("  the filter", ofFilter, times(ofFilter, ofScan, "the scan's time"));
  rmSync(dir, { recursive: true });
}

/** What a filter costs with `run`, in time and in a solver's memory. */
export async function benchBatchFilter({ logs }: BenchArguments): Promise<void> {
  const file = logFile(500e6);
  for (const log of [file, ...logs]) compareFilterWithScan(log);

  for (const [name, word] of [
    ["one line in seven", "ERROR"],
    ["every line", "GET"],
  ]) {
    const { result, solverMb } = await runInProcesses(FILTER, file, "--option", `word=${word}`);
    print(`keeping ${name}`, `${solverMb} MB`, `in a solver, with ${result.stats.invocations} invocations`);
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
