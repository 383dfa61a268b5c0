/**
 * Decides one candidate without walking. An obstacle on a cell changes only the four ways into it. Each way is an
 * interval of the tour, and the first way that a walk takes is the innermost interval that holds its number.
 *
 * The arguments are the cell's four sights, named from the guard's view as it first steps towards the cell. It comes
 * against `behind` and is deflected along `right`. Any walk is deflected along the sight before the one it came against.
 */
import { BUMP_RANK, NO_RESUME, RESUME_RANK, WAY_END, WAY_START } from "./sight-record.js";

const NO_WAY = -1;

/** By way in. It is filled for each call, so that the inner loop allocates nothing. */
const sightByWay = new Int32Array(4);

/** Returns 1 for a loop, and 0 if not. A guard that meets the obstacle the same way twice is in one, so four rounds do. */
export function causesLoop(table: Int32Array, ahead: number, right: number, behind: number, left: number): number {
  sightByWay[0] = ahead;
  sightByWay[1] = right;
  sightByWay[2] = behind;
  sightByWay[3] = left;
  for (let way = 2, waysTaken = 0; (waysTaken & (1 << way)) === 0; ) {
    waysTaken |= 1 << way;
    const deflectedAlong = sightByWay[(way + 3) & 3];
    const resumeRank = table[deflectedAlong + RESUME_RANK];
    way = innermostWay(table, table[deflectedAlong + BUMP_RANK]);
    if (way === NO_WAY && resumeRank === NO_RESUME) return 0;
    if (way === NO_WAY) way = innermostWay(table, resumeRank);
    if (way === NO_WAY) return 1;
  }
  return 1;
}

function innermostWay(table: Int32Array, rank: number): number {
  let best = NO_WAY;
  for (let way = 0, deepest = 0; way < 4; way++) {
    const depth = depthInSight(table, sightByWay[way], rank);
    if (depth > deepest) {
      best = way;
      deepest = depth;
    }
  }
  return best;
}

/** Intervals nest, so the inner starts later. Returns the start if the sight's interval holds the rank, or else 0. */
export function depthInSight(table: Int32Array, sight: number, rank: number): number {
  return depthInInterval(table[sight + WAY_START], table[sight + WAY_END], rank);
}

export function depthInInterval(start: number, end: number, rank: number): number {
  return start & (((((start - 1) | 0) - rank) & (rank - end)) >> 31);
}
