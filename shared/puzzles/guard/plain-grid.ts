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
const MARK = FLOOR ^ OBSTACLE;
const EIGHT_FLOORS = new Float64Array(new Uint8Array(8).fill(FLOOR).buffer)[0];
const FOUR_FLOORS = 0x2e2e2e2e;
const LOW_BITS = 0x01010101;
/** Times this, bits 0 and 4 of four bytes stand side by side in the top byte. */
const GATHER = 0x01020408;
const BLOCK = 32;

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
    const row = y * stride;
    if (y > 0 && (input[row - 1] !== LF || (stride > width + 1 && input[row - 2] !== CR))) return undefined;
    if (count + width > obstacles.length) obstacles = grown(obstacles);
    for (let x = 0; x < width; x += BLOCK) {
      let found = 0;
      let strange = x + BLOCK > width ? 1 : 0;
      for (let word = strange * BLOCK; word < BLOCK; word += 8) {
        // A floor is now 0, and an obstacle has its low bit set.
        const first = view.getInt32((row + x + word) | 0, true) ^ FOUR_FLOORS;
        const second = view.getInt32((row + x + word + 4) | 0, true) ^ FOUR_FLOORS;
        strange |= (first ^ Math.imul(first & LOW_BITS, MARK)) | (second ^ Math.imul(second & LOW_BITS, MARK));
        found |= (Math.imul((first & LOW_BITS) | ((second & LOW_BITS) << 4), GATHER) >>> 24) << word;
      }
      if (strange === 0) {
        // Where one block is empty, the map is likely sparse.
        if (found === 0) x = floorUntil(view, row + x + BLOCK, row + width) - row - BLOCK;
        for (; found !== 0; found &= found - 1) obstacles[count++] = y * width + x + 31 - Math.clz32(found & -found);
        continue;
      }
      for (let at = x; at < x + BLOCK && at < width; at++) {
        const cell = input[row + at];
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

function floorUntil(view: DataView, from: number, to: number): number {
  const floors = EIGHT_FLOORS;
  let at = from;
  while (at + 16 <= to && view.getFloat64(at, true) === floors && view.getFloat64(at + 8, true) === floors) at += 16;
  return at;
}

function grown(values: Float64Array): Float64Array<ArrayBuffer> {
  const larger = new Float64Array(2 * values.length);
  larger.set(values);
  return larger;
}
