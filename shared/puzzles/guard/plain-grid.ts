/**
 * Reads a grid straight from its bytes, 32 cells at a time, if it is as the site serves it. At the first surprise it
 * gives up, and the tolerant reader finds out what that is.
 */
import { MAX_ITEMS, MAX_SIDE } from "../../limits.js";
import { ARROWS, type GuardMap } from "./guard-map.js";

const LF = 0x0a;
const CR = 0x0d;
const FLOOR = 0x2e;
const OBSTACLE = 0x23;
const OBSTACLE_XOR_FLOOR = FLOOR ^ OBSTACLE;
const EIGHT_FLOORS = new Float64Array(new Uint8Array(8).fill(FLOOR).buffer)[0];
const FOUR_FLOORS = 0x2e2e2e2e;
const LOW_BITS = 0x01010101;
/** Times this, bits 0 and 4 of four bytes stand side by side in the top byte. */
const GATHER_BITS = 0x01020408;
const GROUP_CELLS = 32;

export function readPlainGrid(input: Uint8Array): GuardMap | undefined {
  let end = input.length;
  while (input[end - 1] === LF || input[end - 1] === CR) end--;
  const stride = (input.indexOf(LF) + 1) | 0;
  const width = stride - (input[stride - 2] === CR ? 2 : 1);
  const height = (end - width) / stride + 1;
  if (width < 1 || width > MAX_SIDE || !Number.isInteger(height) || height < 1 || height > MAX_SIDE) return undefined;

  const view = new DataView(input.buffer, input.byteOffset, end);
  let obstacles = new Float64Array(width + Math.min(end >> 4, 2 ** 20));
  let count = 0;
  let start: GuardMap["start"] | undefined;
  for (let y = 0; y < height; y++) {
    const rowStart = y * stride;
    if (y > 0 && (input[rowStart - 1] !== LF || (stride > width + 1 && input[rowStart - 2] !== CR))) return undefined;
    if (count + width > obstacles.length) obstacles = doubled(obstacles);
    for (let x = 0; x < width; x += GROUP_CELLS) {
      let obstacleBits = 0;
      let irregular = x + GROUP_CELLS > width ? 1 : 0;
      for (let offset = irregular * GROUP_CELLS; offset < GROUP_CELLS; offset += 8) {
        // A floor is now 0, and an obstacle has its low bit set.
        const first = view.getInt32((rowStart + x + offset) | 0, true) ^ FOUR_FLOORS;
        const second = view.getInt32((rowStart + x + offset + 4) | 0, true) ^ FOUR_FLOORS;
        irregular |=
          (first ^ Math.imul(first & LOW_BITS, OBSTACLE_XOR_FLOOR)) |
          (second ^ Math.imul(second & LOW_BITS, OBSTACLE_XOR_FLOOR));
        obstacleBits |= (Math.imul((first & LOW_BITS) | ((second & LOW_BITS) << 4), GATHER_BITS) >>> 24) << offset;
      }
      if (irregular === 0) {
        // Where one block is empty, the map is likely sparse.
        if (obstacleBits === 0)
          x = skipFloor(view, rowStart + x + GROUP_CELLS, rowStart + width) - rowStart - GROUP_CELLS;
        for (; obstacleBits !== 0; obstacleBits &= obstacleBits - 1)
          obstacles[count++] = y * width + x + 31 - Math.clz32(obstacleBits & -obstacleBits);
        continue;
      }
      for (let at = x; at < x + GROUP_CELLS && at < width; at++) {
        const cell = input[rowStart + at];
        if (cell === OBSTACLE) obstacles[count++] = y * width + at;
        else if (cell !== FLOOR) {
          const heading = ARROWS.indexOf(String.fromCharCode(cell));
          if (heading < 0 || start) return undefined;
          start = { x: at, y, heading };
        }
      }
    }
    if (count > MAX_ITEMS) return undefined;
  }
  return start && { width, height: height | 0, start, obstacles: obstacles.subarray(0, count) };
}

function skipFloor(view: DataView, from: number, to: number): number {
  const floors = EIGHT_FLOORS;
  let at = from;
  while (at + 16 <= to && view.getFloat64(at, true) === floors && view.getFloat64(at + 8, true) === floors) at += 16;
  return at;
}

function doubled(values: Float64Array): Float64Array<ArrayBuffer> {
  const larger = new Float64Array(2 * values.length);
  larger.set(values);
  return larger;
}
