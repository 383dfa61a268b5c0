/** Benchmarks of the built-in puzzles, solved in one warm thread. The times include parsing. */
import { deepStrictEqual } from "node:assert";
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { guard } from "../shared/puzzles/guard/puzzle.js";
import { solve } from "./built.js";
import { antennasFile, scatterFile, staircaseMaze, weaveFile } from "./inputs.js";
import { solveByJumps } from "./jump-solver.js";
import { compare, print, repeated, type Sampler, timed, times } from "./measure.js";

/** An input below this size gets an extra round to warm up. */
const SMALL_INPUT_BYTES = 100_000;
const MAX_BASELINE_BYTES = 2_000_000;
/** The sample of a peer that failed or gave a wrong answer. */
const PEER_FAILED = Number.NaN;

/** What the user gave on the command line. */
export interface BenchArguments {
  /** The paths of guard grids. If the user gave none, it holds one generated map of the real puzzle's size. */
  inputs: string[];
  /** The path of an input for the antennas puzzle. */
  antennas?: string;
  /** Commands of other guard solvers to compare with. `runPeer` says what they must print. */
  peers: string[];
  /** Commands that solve the One Billion Row Challenge. Each gets the file's path as its last argument. */
  scanPeers: string[];
  /** The paths of logs, to measure beside a generated one. */
  logs: string[];
  /** The same for CSV files, which must have the columns Country and Quantity. */
  csvFiles: string[];
  /** Commands that add up Quantity by Country. Each gets the file's path as its last argument. */
  csvPeers: string[];
}

/** Times the guard on the user's inputs, against the baseline and the peers. */
export function benchSmall({ inputs, peers }: BenchArguments): void {
  for (const file of inputs) compareWithRivals(file, peers, 7);
}

/** Times the guard on large generated maps, against the baseline and the peers. */
export function benchLarge({ peers }: BenchArguments): void {
  compareWithRivals(scatterFile(1000), peers, 5);
  compareWithRivals(scatterFile(4000), peers, 3);
  compareWithRivals(weaveFile(4000, "grid"), peers, 3);
}

function compareWithRivals(file: string, peers: string[], rounds: number): void {
  const input = readFileSync(file);
  const answer = solve(input);
  const isSmall = input.length < SMALL_INPUT_BYTES;
  const rivals = peers.map((command): [string, Sampler] => [
    basename(command),
    () => runPeer(command, file, answer.loops),
  ]);
  // The baseline would take minutes on the largest map.
  if (input.length < MAX_BASELINE_BYTES)
    rivals.unshift(["jump baseline", repeated(() => deepStrictEqual(solveByJumps(input), answer))]);
  const samplers = [repeated(() => solve(input)), ...rivals.map(([, sampler]) => sampler)];
  const [own, ...others] = compare(samplers, rounds, isSmall ? 1 : 0);
  print(`${basename(file)}: gridfan`, own);
  for (const [index, [name]] of rivals.entries()) {
    if (Number.isNaN(others[index].median)) print(`  ${name}`, "failed or wrong");
    else print(`  ${name}`, others[index], times(others[index], own, "gridfan's time"));
  }
}

/** A peer gets the file as its last argument, and must print the loop count. If it prints `"ms": N`, N is its time. */
function runPeer(command: string, file: string, loops: number | null): number {
  const start = performance.now();
  const { status, stdout } = spawnSync("sh", ["-c", `${command} "$0"`, file], { encoding: "utf8" });
  const wholeProcessMs = performance.now() - start;
  if (status !== 0 || !stdout.split(/[^\d.]+/).includes(String(loops))) return PEER_FAILED;
  return Number(/"ms": ?([\d.]+)/.exec(stdout)?.[1] ?? wholeProcessMs);
}

/** Shows whether the guard's time per step stays level as the path grows. */
export function benchScaling(): void {
  const inputs = [4000, 12_650].map((side) => readFileSync(weaveFile(side, "list")));
  const steps = inputs.map((input) => guard.parse(input, { options: { list: "false" }, warn: () => {} }).path.steps);
  const timings = compare(
    inputs.map((input) => timed(() => solve(input))),
    7,
  );
  const perStep = timings.map(({ median, spread }, index) => ({ median: (median * 1e6) / steps[index], spread }));
  for (const [index, timing] of timings.entries()) {
    const ratio = index > 0 ? `, ${times(perStep[1], perStep[0], "the first")}` : "";
    print(`list weave of ${steps[index]} steps`, timing, `${perStep[index].median.toFixed(1)} ns a step${ratio}`);
  }
}

/** Times antennas against the guard, and laser on growing numbers of mirrors. */
export function benchOtherPuzzles({ inputs, antennas = antennasFile() }: BenchArguments): void {
  const [guardInput, antennasInput] = [inputs[0], antennas].map((file) => readFileSync(file));
  const [guardTiming, antennasTiming] = compare(
    [repeated(() => solve(guardInput)), repeated(() => solve(antennasInput, { puzzle: "antennas" }))],
    7,
  );
  print(`guard, ${basename(inputs[0])}`, guardTiming);
  print(`antennas, ${basename(antennas)}`, antennasTiming, times(antennasTiming, guardTiming, "the guard's time"));

  const counts = [10_000, 100_000, 1_000_000];
  const mazes = counts.map((count) => Buffer.from(staircaseMaze(count)));
  const timings = compare(
    mazes.map((maze) => repeated(() => solve(maze, { puzzle: "laser" }))),
    5,
  );
  for (const [index, timing] of timings.entries()) {
    print(
      `laser, 1,000,000 a side, ${counts[index]} mirrors`,
      timing,
      index > 0 ? times(timing, timings[index - 1], "the row above") : "",
    );
  }
}

/** Times the worst cases of antennas: the inputs within its limits that have the most lines to mark. */
export function benchCorners(): void {
  const antennas = (input: Buffer, spacing: string): Sampler =>
    timed(() => solve(input, { puzzle: "antennas", options: { spacing } }));
  const row = Buffer.from("a".repeat(4470).padEnd(1_000_000, "."));
  const [cell, pair] = compare([antennas(row, "cell"), antennas(row, "pair")], 3);
  print("4,470 antennas in a row of 1,000,000: spacing=cell", cell);
  print("  spacing=pair", pair, times(pair, cell, "that"));
  const block = Buffer.alloc(16_000 * 16_001, `${".".repeat(16_000)}\n`);
  for (let y = 7967; y < 8033; y++) block.write("a".repeat(66), y * 16_001 + 7967);
  print("66 × 66 antennas amid 16,000 × 16,000, timed once", compare([antennas(block, "cell")], 1, 0)[0]);
}
