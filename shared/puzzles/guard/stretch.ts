/** The kernel's inner loop, which counts the steps of one stretch of the base path. */
import { CROSSING_STRIDE, FIRST_LANE, LANE_COUNT, RIGHT_RANK, SIDE_DEPTH, SIDE_EARLINESS } from "./crossing-record.js";
import { refreshCrossing } from "./crossings.js";
import { laneLength, toPoint } from "./frames.js";
import { ensureIndex, type Model } from "./model.js";
import { EARLINESS, SIGHT_STRIDE, VALID_FROM, VALID_TO, WAY_END, WAY_START } from "./sight-record.js";
import { ensureSight } from "./sights.js";
import { causesLoop, depthInInterval } from "./verdict.js";

/** A stretch is a run of cells within one leg, given in the leg's frame. Both `from` and `to` are included. */
export interface Stretch {
  heading: number;
  lane: number;
  from: number;
  to: number;
  isFirstLeg: boolean;
}

export interface Counts {
  /** The number of cells that the base path enters for the first time. */
  visited: number;
  /** The number of those cells where an obstacle causes a loop. */
  loops: number;
}

/** Is called with each cell where an obstacle causes a loop. */
export type OnLoop = (x: number, y: number) => void;

/** This is higher than any real EARLINESS, since nothing comes before the first leg. */
const EARLIEST = 2 ** 30 - 1;

/** Adds the stretch's visited cells and loops to `counts`. */
export function countStretch(model: Model, stretch: Stretch, counts: Counts, onLoop?: OnLoop): void {
  const { map } = model;
  const { firstLane } = model.bumps;
  const { heading, lane, from, to, isFirstLeg } = stretch;
  const { sights } = ensureIndex(model);
  const { table, crossings } = sights;
  const lastPosition = laneLength(map, heading) - 1;
  const oppositeLane = laneLength(map, heading + 1) - 1 - lane;
  // In each of the four frames, this is the lane to the right of the leg's cell at position 0.
  const aheadLane = firstLane[heading] + lane + 1;
  const rightLane = firstLane[(heading + 1) & 3] + lastPosition + 1;
  const behindLane = firstLane[(heading + 2) & 3] + oppositeLane + 1;
  const leftLane = firstLane[(heading + 3) & 3] + 1;
  const aheadSight = aheadLane * SIGHT_STRIDE;
  const behindSight = behindLane * SIGHT_STRIDE;
  let visited = 0;
  let loops = 0;
  for (let at = from; at <= to; ) {
    // The two sights along the leg hold for many steps.
    ensureSight(sights, aheadLane, at);
    ensureSight(sights, behindLane, lastPosition - at);
    const end = Math.min(to + 1, table[aheadSight + VALID_TO], lastPosition + 1 - table[behindSight + VALID_FROM]) | 0;
    const aheadStart = table[aheadSight + WAY_START];
    const aheadEnd = table[aheadSight + WAY_END];
    const behindStart = table[behindSight + WAY_START];
    const behindEnd = table[behindSight + WAY_END];
    // A step owns its cell unless the base path enters it sooner by another way.
    const earliness = isFirstLeg ? EARLIEST : table[behindSight + EARLINESS];
    if (table[aheadSight + EARLINESS] > earliness) at = end;
    for (; at < end; at++) {
      const record = Math.imul(at, CROSSING_STRIDE);
      // One unsigned comparison checks both ends of the range of lanes that the crossing is valid for.
      if ((aheadLane - crossings[record + FIRST_LANE]) >>> 0 >= crossings[record + LANE_COUNT] >>> 0) {
        refreshCrossing(sights, record, aheadLane, rightLane - at, lane, leftLane + at, oppositeLane);
      }
      // The mask is -1, with all bits set, if this step owns its cell, and 0 if not.
      const ownedMask = ~((earliness - crossings[record + SIDE_EARLINESS]) >> 31);
      const rank = crossings[record + RIGHT_RANK];
      const behindDepth = depthInInterval(behindStart, behindEnd, rank);
      // This is 1 if the deflected guard comes back by the way it first came, which is a loop unless another way comes
      // first.
      let loop = (0 - behindDepth) >>> 31;
      // About 24 times in 25 the deflected guard just leaves, or comes back the way it came. A processor cannot predict
      // which of the two, nor whether the step owns its cell, so all of that shares one branch. It is taken only for an
      // owned cell where the way from ahead or from a side is deeper, and then the full verdict is needed.
      if (
        (((behindDepth - depthInInterval(aheadStart, aheadEnd, rank)) |
          (behindDepth - crossings[record + SIDE_DEPTH])) &
          ownedMask) <
        0
      ) {
        ensureSight(sights, rightLane - at, lane);
        ensureSight(sights, leftLane + at, oppositeLane);
        loop = causesLoop(
          table,
          aheadSight,
          (rightLane - at) * SIGHT_STRIDE,
          behindSight,
          (leftLane + at) * SIGHT_STRIDE,
        );
      }
      visited = (visited - ownedMask) | 0;
      loops = (loops + (loop & ownedMask)) | 0;
      if (onLoop !== undefined && loop & ownedMask) onLoop(...toPoint(map, heading, lane, at));
    }
  }
  counts.visited += visited;
  counts.loops += loops;
}
