/**
 * A crossing is a cached summary of the two sights that look sideways from a leg, and is all that most steps need of
 * them. There is one for each position along a leg, so neighbouring steps read neighbouring records.
 *
 *     lane 3   > > > > c > > >       The crossing at c's position holds for c, and for d on a later leg, unless an
 *     lane 7   > > > > d > > >       obstacle lies between them.
 */
import { FIRST_LANE, LANE_COUNT, RIGHT_RANK, SIDE_DEPTH, SIDE_EARLINESS } from "./crossing-record.js";
import { BUMP_RANK, EARLINESS, NO_RESUME, RESUME_RANK, SIGHT_STRIDE, VALID_FROM, VALID_TO } from "./sight-record.js";
import { ensureSight, type Sights } from "./sights.js";
import { depthInSight } from "./verdict.js";

/** This is deeper than any real interval, so it makes the inner loop ask `causesLoop`. */
const DEEPEST = 2 ** 30 - 1;

/**
 * Fills the crossing at the offset `record` from the sights at `rightAt` in `rightLane` and at `leftAt` in `leftLane`.
 * `lane` identifies the leg's lane. All lanes are numbered as in `laneStart`.
 */
export function refreshCrossing(
  sights: Sights,
  record: number,
  lane: number,
  rightLane: number,
  rightAt: number,
  leftLane: number,
  leftAt: number,
): void {
  const { table, crossings } = sights;
  ensureSight(sights, rightLane, rightAt);
  ensureSight(sights, leftLane, leftAt);
  const rightSight = rightLane * SIGHT_STRIDE;
  const leftSight = leftLane * SIGHT_STRIDE;
  // A later lane is further along the right sight, and further back along the left.
  const lanesBefore = Math.min(rightAt - table[rightSight + VALID_FROM], table[leftSight + VALID_TO] - 1 - leftAt);
  const lanesOnward = Math.min(table[rightSight + VALID_TO] - rightAt, leftAt + 1 - table[leftSight + VALID_FROM]);
  const rank = table[rightSight + BUMP_RANK];
  const sideDepth = Math.max(depthInSight(table, rightSight, rank), depthInSight(table, leftSight, rank));
  crossings[record + FIRST_LANE] = lane - lanesBefore;
  crossings[record + LANE_COUNT] = lanesBefore + lanesOnward;
  crossings[record + RIGHT_RANK] = rank;
  crossings[record + SIDE_DEPTH] = table[rightSight + RESUME_RANK] === NO_RESUME ? sideDepth : DEEPEST;
  crossings[record + SIDE_EARLINESS] = Math.max(table[rightSight + EARLINESS], table[leftSight + EARLINESS]);
}
