/**
 * Decides whether an obstacle on one cell causes a loop, without walking. It changes only the four ways into that cell.
 * Each way is an interval of the tour, and the first way that a walk takes is the innermost interval that holds its
 * rank.
 *
 * The cell's four sights are named from the guard's view as it first steps towards the cell. It enters against the
 * direction of `behind`, and is deflected along `right`. In general, a walk that enters against one sight is deflected
 * along the previous one in the order ahead, right, behind, left.
 */
import { BUMP_RANK, NO_RESUME, RESUME_RANK, WAY_END, WAY_START } from "./sight-record.js";

const NO_WAY = -1;

/** The sight of each way in. Every call reuses this array, so that the inner loop allocates nothing. */
const sightByWay = new Int32Array(4);

/**
 * Takes the four sights as offsets into `table`, and returns 1 for a loop and 0 otherwise. A guard that meets the
 * obstacle the same way twice is in a loop, so four rounds are enough.
 */
export function causesLoop(table: Int32Array, ahead: number, right: number, behind: number, left: number): number {
  sightByWay[0] = ahead;
  sightByWay[1] = right;
  sightByWay[2] = behind;
  sightByWay[3] = left;
  // The guard first comes by way 2, against `behind`. `waysTaken` has one bit for each way.
  for (let way = 2, waysTaken = 0; (waysTaken & (1 << way)) === 0; ) {
    waysTaken |= 1 << way;
    const deflectedAlong = sightByWay[(way + 3) & 3];
    const resumeRank = table[deflectedAlong + RESUME_RANK];
    way = innermostWay(table, table[deflectedAlong + BUMP_RANK]);
    // A walk that takes no way in either leaves the map or reaches a cycle's cut. If it takes none from the cut on
    // either, it stays in that cycle forever.
    if (way === NO_WAY && resumeRank === NO_RESUME) return 0;
    if (way === NO_WAY) way = innermostWay(table, resumeRank);
    if (way === NO_WAY) return 1;
  }
  return 1;
}

/** Returns the way by which the walk from this rank first enters the cell, or NO_WAY. */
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

/**
 * A rank's depth in a sight's way is the start of that interval if it holds the rank, and 0 if not. Intervals nest, so
 * an inner one starts later and is deeper.
 */
export function depthInSight(table: Int32Array, sight: number, rank: number): number {
  return depthInInterval(table[sight + WAY_START], table[sight + WAY_END], rank);
}

/** Computes `start <= rank && rank < end ? start : 0` without a branch. */
export function depthInInterval(start: number, end: number, rank: number): number {
  return start & (((((start - 1) | 0) - rank) & (rank - end)) >> 31);
}
