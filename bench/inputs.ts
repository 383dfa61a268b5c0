/** Generates seeded puzzle inputs, and writes them to a temporary folder that is removed on exit. */
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { scatter } from "../shared/puzzles/guard/scatter.js";
import { gridLines, listLines, weave } from "../shared/puzzles/guard/weave.js";
import { seededRandom } from "../shared/random.js";

const SEED = 1;

const dir = mkdtempSync(join(tmpdir(), "gridfan-bench-"));
process.on("exit", () => rmSync(dir, { recursive: true }));

/** Writes a file into the temporary folder, and returns its path. */
export function inputFile(name: string, content: string | Uint8Array): string {
  writeFileSync(join(dir, name), content);
  return join(dir, name);
}

/** Makes a folder within the temporary folder, and returns its path. */
export function inputFolder(name: string): string {
  mkdirSync(join(dir, name));
  return join(dir, name);
}

/** Writes a guard map with a very long path for its size, and returns the file's path. */
export function weaveFile(side: number, format: "grid" | "list"): string {
  const toLines = format === "grid" ? gridLines : listLines;
  return inputFile(`weave-${side}-${format}.txt`, [...toLines(weave(side, SEED))].join(""));
}

/** Writes a guard map with scattered obstacles, and returns the file's path. */
export function scatterFile(side: number): string {
  return inputFile(`scatter-${side}.txt`, [...gridLines(scatter(side, SEED))].join(""));
}

/** Writes a map like the puzzle's own inputs: 50 cells a side, with about four antennas of each of 45 frequencies. */
export function antennasFile(): string {
  const random = seededRandom(SEED);
  const frequencies = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghi";
  const cell = (): string => (random() < 0.075 ? frequencies[Math.floor(random() * frequencies.length)] : ".");
  return inputFile(
    "antennas.txt",
    Array.from({ length: 50 }, () => `${Array.from({ length: 50 }, cell).join("")}\n`).join(""),
  );
}

/**
 * Returns a laser maze of a million cells a side, whose mirrors form a staircase. The beam meets every mirror, and they
 * are listed in random order.
 */
export function staircaseMaze(mirrors: number): string {
  const random = seededRandom(SEED);
  const stairLength = Math.floor(999_999 / (mirrors / 2));
  const lines = Array.from({ length: mirrors }, (_, index) => ({
    text: `${stairLength * ((index >> 1) + 1)} ${stairLength * ((index + 1) >> 1)} \\\n`,
    order: random(),
  }));
  const shuffled = lines.sort((a, b) => a.order - b.order).map(({ text }) => text);
  return `1000000 1000000\n0 0 E\n${shuffled.join("")}`;
}
