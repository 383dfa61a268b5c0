/**
 * Measures how a scan's memory, time and bytes read grow with its input. Each function runs as a process of its own.
 */
import { execFile, spawnSync } from "node:child_process";
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { compileModules } from "../bundling/compile.js";
import { startRuntime } from "../local/runtime.js";
import type { Result } from "../shared/contract/result.js";
import { distPath } from "../shared/dist-path.js";
import { inputFile, inputFolder } from "./inputs.js";
import { print } from "./measure.js";
import { logFile } from "./scan-inputs.js";
import { examplePath } from "./scans.js";

const SMALL_FILES = 10_000;
/** Node.js loads this before the command. It prints the process's peak resident memory, in kB, to standard error. */
const REPORT_MEMORY = `if (require("node:worker_threads").isMainThread)
  process.on("exit", () => console.error(process.resourceUsage().maxRSS));`;

export async function benchScanMemory(): Promise<void> {
  for (const bytes of [500e6, 5e9]) await measureScan(`${bytes / 1e6} MB of logs`, logFile(bytes), bytes);
  const dir = inputFolder("small");
  for (let index = 0; index < SMALL_FILES; index++)
    writeFileSync(join(dir, `${index}.log`), `INFO ${index}`.padEnd(1000));
  await measureScan("10,000 files of 1 kB", dir, SMALL_FILES * 1000);
}

async function measureScan(name: string, path: string, bytes: number): Promise<void> {
  const { result, orchestratorMb, solverMb } = await runInProcesses(examplePath("logs"), path);
  const solveMb = Math.round(solveInProcess(examplePath("logs"), path).peakMb);
  rmSync(path, { recursive: true });
  const { bytesRead = 0, durationMs } = result.stats;
  const read = `${(bytesRead / bytes).toFixed(4)} × the input read`;
  print(
    name,
    `${(durationMs / 1000).toFixed(1)} s`,
    `${read}; orchestrator ${orchestratorMb} MB, solver ${solverMb} MB; solve ${solveMb} MB`,
  );
}

/** Times a whole `solve`, and gives its result with the peak memory of all its threads together. */
export function solveInProcess(modulePath: string, inputPath: string): { result: Result; ms: number; peakMb: number } {
  const preload = inputFile("report-memory.cjs", REPORT_MEMORY);
  const args = ["--require", preload, distPath("gridfan.cjs"), "solve", inputPath, "--program", modulePath, "--json"];
  const start = performance.now();
  const { stdout, stderr } = spawnSync(process.execPath, args, { env: {}, encoding: "utf8" });
  return { result: JSON.parse(stdout), ms: performance.now() - start, peakMb: Number(stderr) / 1024 };
}

/** Runs a scan or a batch in a fresh runtime, and gives its result with the peak memory of each function. */
export async function runInProcesses(
  modulePath: string,
  inputPath: string,
  ...moreFlags: string[]
): Promise<{ result: Result; orchestratorMb: number; solverMb: number }> {
  const runtime = await startRuntime({ modules: compileModules([modulePath]) });
  try {
    const flags = ["--program", modulePath, "--endpoint", runtime.endpoint, "--json", ...moreFlags];
    const { stdout } = await promisify(execFile)(process.execPath, [
      distPath("gridfan.cjs"),
      "run",
      inputPath,
      ...flags,
    ]);
    return { result: JSON.parse(stdout), orchestratorMb: peakMbOf("orchestrator"), solverMb: peakMbOf("solver") };
  } finally {
    await runtime.close();
  }
}

/** The highest peak memory among a function's processes. They are still warm, so /proc still has them. */
export function peakMbOf(role: string): number {
  const children = readdirSync("/proc/self/task").flatMap((task) =>
    readFileSync(`/proc/self/task/${task}/children`, "utf8").split(" "),
  );
  const peaksKb = children
    .filter((pid) => pid && readFileSync(`/proc/${pid}/cmdline`, "utf8").includes(`${role}/index`))
    .map((pid) => Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1]));
  return Math.round(Math.max(...peaksKb) / 1024);
}
