/**
 * Decides one candidate without walking. An obstacle on a cell changes only the four ways into it. Each way is an
 * interval of the tour, and the first way that a walk takes is the innermost interval that holds its number.
 *
 * The arguments are the cell's four sights, named from the guard's view as it first steps towards the cell. It comes
 * against `behind` and is deflected along `right`. Any walk is deflected along the sight before the one it came against.
 */
import { HIGH, LOW, RANK, RESUME } from "./sight-record.js";

const NO_WAY = -1;

/** By way in. It is filled for each call, so that the inner loop allocates nothing. */
const sights = new Int32Array(4);

/** Returns 1 for a loop, and 0 if not. A guard that meets the obstacle the same way twice is in one, so four rounds do. */
export function causesLoop(table: Int32Array, ahead: number, right: number, behind: number, left: number): number {
  sights[0] = ahead;
  sights[1] = right;
  sights[2] = behind;
  sights[3] = left;
  for (let way = 2, met = 0; (met & (1 << way)) === 0; ) {
    met |= 1 << way;
    const deflected = sights[(way + 3) & 3];
    const resume = table[deflected + RESUME];
    way = innermost(table, table[deflected + RANK]);
    if (way === NO_WAY && resume === 0) return 0;
    if (way === NO_WAY) way = innermost(table, resume);
    if (way === NO_WAY) return 1;
  }
  return 1;
}

function innermost(table: Int32Array, rank: number): number {
  let best = NO_WAY;
  for (let way = 0, deepest = 0; way < 4; way++) {
    const found = depth(table, sights[way], rank);
    if (found > deepest) {
      best = way;
      deepest = found;
    }
  }
  return best;
}

/** Intervals nest, so the inner starts later. Returns the start if the sight's interval holds the rank, or else 0. */
export function depth(table: Int32Array, sight: number, rank: number): number {
  return depthIn(table[sight + LOW], table[sight + HIGH], rank);
}

export function depthIn(low: number, high: number, rank: number): number {
  return low & (((((low - 1) | 0) - rank) & (rank - high)) >> 31);
}
