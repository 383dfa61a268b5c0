/** Inputs at the stated limits, each made to strain one thing. */
import { MAX_ITEMS, MAX_SIDE } from "../shared/limits.js";
import { seededRandom } from "../shared/random.js";
import { inputFile } from "./inputs.js";

const GRID_SIDE = 16_380;

/** Returns a grid of 256 MiB with symbols scattered over it. The first row is left clear for the guard. */
function fullGrid(marks: number, symbols: string): Buffer {
  const random = seededRandom(1);
  const stride = GRID_SIDE + 1;
  const grid = Buffer.alloc(GRID_SIDE * stride, `${".".repeat(GRID_SIDE)}\n`);
  const randomBelow = (count: number): number => Math.floor(random() * count);
  for (let mark = 0; mark < marks; mark++) {
    const y = 1 + randomBelow(GRID_SIDE - 1);
    const x = randomBelow(GRID_SIDE);
    grid.write(symbols[mark % symbols.length], y * stride + x);
  }
  return grid;
}

/** Returns a map in the list format, with the longest sides and the most items that are allowed. */
function fullList(symbol: string): string {
  const random = seededRandom(1);
  const randomCoordinate = (): number => 1 + Math.floor(random() * (MAX_SIDE - 1));
  const items = Array.from({ length: MAX_ITEMS }, () => `${randomCoordinate()} ${randomCoordinate()} ${symbol}\n`);
  return `${MAX_SIDE} ${MAX_SIDE}\n0 0 E\n${items.join("")}`;
}

/** Each `file` writes its input only when it is called, and replaces the one before, since they are large. */
export const LIMIT_INPUTS = [
  {
    name: "guard: 256 MiB grid, 5,000,000 obstacles",
    puzzle: "guard",
    // One character outside Latin-1 makes the decoded text twice as large.
    file: () => inputFile("limit", Buffer.concat([Buffer.from(">…"), fullGrid(MAX_ITEMS, "#").subarray(4)])),
  },
  {
    name: "guard: 1,000,000 a side, 5,000,000 obstacles",
    puzzle: "guard",
    file: () => inputFile("limit", fullList("#")),
  },
  {
    name: "laser: 1,000,000 a side, 5,000,000 mirrors",
    puzzle: "laser",
    file: () => inputFile("limit", fullList("/")),
  },
  {
    name: "antennas: 256 MiB grid, nearly 10,000,000 pairs",
    puzzle: "antennas",
    file: () => inputFile("limit", fullGrid(22_500, "abcdefghijklmnopqrstuvwxyz")),
  },
];
