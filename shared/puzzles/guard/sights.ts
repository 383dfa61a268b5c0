/**
 * What lies ahead in a lane. Four sights, one per frame and each in the lane to the right of a cell c, say all that
 * an obstacle at c would change:
 *
 *     . . . c < < < < .     Look along the lower lane from c: the first obstacle is T.
 *     . . . > > > > T .     A guard that c deflects into the lower lane bumps T. A guard that bumps T, or an obstacle
 *                           beyond it, from above turns back along c's lane, and enters c unless it is stopped first.
 *
 * A sight holds over a run of positions, so each lane remembers its last one. In the order of the sweep, the
 * next step mostly finds it still valid, and no search is needed.
 */
import { type Bumps, bumpAhead, NONE } from "./bumps.js";
import { EARLY, FROM, HIGH, LOW, RANK, RESUME, STRIDE, TO } from "./sight-record.js";
import { buildTour, type Tour } from "./tour.js";

export interface Sights {
  bumps: Bumps;
  tour: Tour;
  /** One record of STRIDE numbers per lane. */
  table: Int32Array;
  /** RANK and RESUME of the base path's first bump. */
  startRank: number;
  startResume: number;
}

export function buildSights(bumps: Bumps, firstBump: number): Sights {
  const tour = buildTour(bumps);
  const table = new Int32Array(bumps.firstLane[4] * STRIDE);
  return { bumps, tour, table, startRank: tour.rank[firstBump], startResume: resumeFrom(tour, firstBump) };
}

/** Makes a lane's record valid for a position. */
export function refreshSight({ bumps, tour, table, startRank, startResume }: Sights, lane: number, at: number): void {
  const { laneStart, position, next, turned } = bumps;
  const bump = bumpAhead(bumps, lane, at);
  let from = bump > laneStart[lane] ? position[bump - 1] : 0;
  let to = position[bump];
  let low = 0;
  let high = 0;
  if (next[bump] !== NONE) {
    const stopper = next[turned[bump]];
    const laneLength = position[laneStart[lane + 1] - 1];
    const reach = laneLength - position[stopper];
    if (at < reach) {
      to = Math.min(to, reach);
    } else {
      from = Math.max(from, reach);
      low = tour.rank[stopper] + 1;
      high = tour.end[turned[bump]];
    }
  }
  const record = lane * STRIDE;
  table[record + FROM] = from;
  table[record + TO] = to;
  table[record + RANK] = tour.rank[bump];
  table[record + RESUME] = resumeFrom(tour, bump);
  table[record + LOW] = low;
  table[record + HIGH] = high;
  // An inner interval is met sooner, and any on the way to a cycle's cut before any beyond it.
  if (low <= startRank && startRank < high) table[record + EARLY] = low + 2 * next.length;
  else table[record + EARLY] = low <= startResume && startResume < high ? low : 0;
}

function resumeFrom({ cycle, end }: Tour, bump: number): number {
  return cycle[bump] === 0 ? 0 : end[cycle[bump] - 1] - 1;
}
