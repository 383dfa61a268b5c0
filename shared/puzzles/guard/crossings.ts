/**
 * What the two sights across a leg say about a cell, boiled down to what most steps need.
 *
 *     lane 3   > > > > c > > >       The crossing at c's position holds for c, and for d on a later leg, unless an
 *     lane 7   > > > > d > > >       obstacle lies between them. So neighbouring steps read neighbouring records.
 */
import { BEST_EARLY, FIRST_LANE, LANES, RIGHT_RANK, RIVAL } from "./crossing-record.js";
import { EARLY, FROM, RANK, RESUME, STRIDE, TO } from "./sight-record.js";
import { look, type Sights } from "./sights.js";
import { depth } from "./verdict.js";

const DEEPEST = 2 ** 30 - 1;

/** `lane` is the leg's, as `laneStart` numbers it. The sights are in the lanes `right` and `left`, at these positions. */
export function refreshCrossing(
  sights: Sights,
  record: number,
  lane: number,
  right: number,
  rightAt: number,
  left: number,
  leftAt: number,
): void {
  const { table, crossings } = sights;
  look(sights, right, rightAt);
  look(sights, left, leftAt);
  const rightSight = right * STRIDE;
  const leftSight = left * STRIDE;
  // A later lane is further along the right sight, and further back along the left.
  const before = Math.min(rightAt - table[rightSight + FROM], table[leftSight + TO] - 1 - leftAt);
  const after = Math.min(table[rightSight + TO] - rightAt, leftAt + 1 - table[leftSight + FROM]);
  const rank = table[rightSight + RANK];
  const rival = Math.max(depth(table, rightSight, rank), depth(table, leftSight, rank));
  crossings[record + FIRST_LANE] = lane - before;
  crossings[record + LANES] = before + after;
  crossings[record + RIGHT_RANK] = rank;
  crossings[record + RIVAL] = table[rightSight + RESUME] === 0 ? rival : DEEPEST;
  crossings[record + BEST_EARLY] = Math.max(table[rightSight + EARLY], table[leftSight + EARLY]);
}
