/**
 * A sight is what lies ahead of a position in a lane. Four sights, one per frame and each in the lane to the right of a
 * cell c, say all that an obstacle at c would change:
 *
 *     . . . c < < < < .     Look along the lower lane from c: the first obstacle is T.
 *     . . . > > > > T .     A guard that c deflects into the lower lane bumps T. A guard that bumps T, or an obstacle
 *                           beyond it, from above turns back along c's lane, and enters c unless it is stopped first.
 *
 * A way into c is the interval of ranks whose walks enter c with one heading. Each sight records the bump T, and the
 * way that enters c against the sight's direction.
 *
 * A sight holds over a run of positions, so each lane caches its last one. In the order of sweep.ts, the next step
 * mostly finds it still valid, and needs no search.
 */
import { type Bumps, bumpAhead, NONE } from "./bumps.js";
import { CROSSING_STRIDE } from "./crossing-record.js";
import {
  BUMP_OFFSET,
  BUMP_RANK,
  EARLINESS,
  NO_RESUME,
  RESUME_RANK,
  SIGHT_STRIDE,
  VALID_FROM,
  VALID_TO,
  WAY_END,
  WAY_START,
} from "./sight-record.js";
import { buildTour, type Tour } from "./tour.js";

/** The caches of sights and crossings, with all that is needed to refresh them. */
export interface Sights {
  bumps: Bumps;
  tour: Tour;
  /** One sight for each lane, laid out as in sight-record.ts. */
  table: Int32Array;
  /** One crossing for each position along a leg, laid out as in crossing-record.ts. */
  crossings: Int32Array;
  /** The BUMP_RANK and RESUME_RANK of the base path's first bump. */
  startRank: number;
  startResumeRank: number;
}

/** Builds the tour and empty caches. A record of zeros is valid nowhere, so each is filled on first use. */
export function buildSights(bumps: Bumps, firstBump: number): Sights {
  const tour = buildTour(bumps);
  const table = new Int32Array(bumps.firstLane[4] * SIGHT_STRIDE);
  const { firstLane } = bumps;
  const crossings = new Int32Array(Math.max(firstLane[1], firstLane[2] - firstLane[1]) * CROSSING_STRIDE);
  return {
    bumps,
    tour,
    table,
    crossings,
    startRank: tour.rank[firstBump],
    startResumeRank: resumeRankOf(tour, firstBump),
  };
}

/** Makes a lane's cached sight valid for the position `at`. */
export function ensureSight(sights: Sights, lane: number, at: number): void {
  const { table } = sights;
  if (at < table[lane * SIGHT_STRIDE + VALID_FROM] || at >= table[lane * SIGHT_STRIDE + VALID_TO])
    refreshSight(sights, lane, at);
}

function refreshSight({ bumps, tour, table, startRank, startResumeRank }: Sights, lane: number, at: number): void {
  const { laneStart, position, next, turned } = bumps;
  const record = lane * SIGHT_STRIDE;
  const first = laneStart[lane];
  // Mostly the sight has moved past one obstacle at most, and that is found without a search.
  let bump = first + table[record + BUMP_OFFSET];
  if (position[bump] <= at) bump++;
  else if (bump > first && position[bump - 1] > at) bump--;
  if (position[bump] <= at || (bump > first && position[bump - 1] > at)) bump = bumpAhead(bumps, lane, at);
  let from = bump > first ? position[bump - 1] : 0;
  let to = position[bump];
  let wayStart = 0;
  let wayEnd = 0;
  if (next[bump] !== NONE) {
    // The stopper ends the run of a guard that turns back along the cell's lane. The way is empty if the guard is
    // stopped before it enters the cell.
    const stopper = next[turned[bump]];
    const laneLength = position[laneStart[lane + 1] - 1];
    const pastStopper = laneLength - position[stopper];
    if (at < pastStopper) {
      to = Math.min(to, pastStopper);
    } else {
      from = Math.max(from, pastStopper);
      wayStart = tour.rank[stopper] + 1;
      wayEnd = tour.end[turned[bump]];
    }
  }
  table[record + BUMP_OFFSET] = bump - first;
  table[record + VALID_FROM] = from;
  table[record + VALID_TO] = to;
  table[record + BUMP_RANK] = tour.rank[bump];
  table[record + RESUME_RANK] = resumeRankOf(tour, bump);
  table[record + WAY_START] = wayStart;
  table[record + WAY_END] = wayEnd;
  // A walk takes an inner interval, which starts later, before an outer one. It also takes every way before a cycle's
  // cut sooner than any way after it, so the former get a bonus larger than any rank.
  if (wayStart <= startRank && startRank < wayEnd) table[record + EARLINESS] = wayStart + 2 * next.length;
  else table[record + EARLINESS] = wayStart <= startResumeRank && startResumeRank < wayEnd ? wayStart : 0;
}

function resumeRankOf({ cycle, end }: Tour, bump: number): number {
  return cycle[bump] === 0 ? NO_RESUME : end[cycle[bump] - 1] - 1;
}
