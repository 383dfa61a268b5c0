/**
 * The fast reader for a grid in the form that Advent of Code serves. It works on the bytes, in groups of 32 cells. At
 * anything unexpected it gives up, and leaves the input to the tolerant reader in map.ts.
 */
import { MAX_ITEMS, MAX_SIDE } from "../../limits.js";
import { ARROWS, type GuardMap } from "./guard-map.js";

const LF = 0x0a;
const CR = 0x0d;
const FLOOR = 0x2e;
const OBSTACLE = 0x23;
const OBSTACLE_XOR_FLOOR = FLOOR ^ OBSTACLE;
/** Eight floor bytes read as one double, so that one comparison checks them all. */
const EIGHT_FLOORS = new Float64Array(new Uint8Array(8).fill(FLOOR).buffer)[0];
const FOUR_FLOORS = 0x2e2e2e2e;
const LOW_BITS = 0x01010101;
/** Multiplying a word by this gathers bits 0 and 4 of its four bytes into the top byte. */
const GATHER_BITS = 0x01020408;
const GROUP_CELLS = 32;

/** Returns undefined unless the input is a clean grid, within the limits and with exactly one guard. */
export function readPlainGrid(input: Uint8Array): GuardMap | undefined {
  let end = input.length;
  while (input[end - 1] === LF || input[end - 1] === CR) end--;
  // The stride is the length of a row in bytes, with its line end.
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
      // Bit n is set if the group's cell n is an obstacle.
      let obstacleBits = 0;
      // A group is irregular if it passes the row's end, which skips the next loop, or if it holds anything but floor
      // and obstacles. Such a group is read cell by cell further down.
      let irregular = x + GROUP_CELLS > width ? 1 : 0;
      for (let offset = irregular * GROUP_CELLS; offset < GROUP_CELLS; offset += 8) {
        // After the XOR, a floor's byte is 0 and an obstacle's is OBSTACLE_XOR_FLOOR, whose low bit is set.
        const first = view.getInt32((rowStart + x + offset) | 0, true) ^ FOUR_FLOORS;
        const second = view.getInt32((rowStart + x + offset + 4) | 0, true) ^ FOUR_FLOORS;
        irregular |=
          (first ^ Math.imul(first & LOW_BITS, OBSTACLE_XOR_FLOOR)) |
          (second ^ Math.imul(second & LOW_BITS, OBSTACLE_XOR_FLOOR));
        obstacleBits |= (Math.imul((first & LOW_BITS) | ((second & LOW_BITS) << 4), GATHER_BITS) >>> 24) << offset;
      }
      if (irregular === 0) {
        // An empty group suggests a sparse map, where it pays to skip ahead over the floor.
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

/** Skips floor 16 bytes at a time, without passing `to`, and returns the offset where it stopped. */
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
