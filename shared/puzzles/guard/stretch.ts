/** The inner loop: the steps of one straight stretch of the base path. */
import { BEST_EARLY, CROSSING, FIRST_LANE, LANES, RIGHT_RANK, RIVAL } from "./crossing-record.js";
import { refreshCrossing } from "./crossings.js";
import { laneLength, toPoint } from "./frames.js";
import { indexOf, type Model } from "./model.js";
import { EARLY, FROM, HIGH, LOW, STRIDE, TO } from "./sight-record.js";
import { look } from "./sights.js";
import { causesLoop, depthIn } from "./verdict.js";

/** Part of a leg, in its frame. Both ends are included. */
export interface Stretch {
  heading: number;
  lane: number;
  from: number;
  to: number;
  isFirstLeg: boolean;
}

export interface Counts {
  /** Cells that the base path enters for the first time. */
  visited: number;
  loops: number;
}

export type OnLoop = (x: number, y: number) => void;

const EARLIEST = 2 ** 30 - 1;

export function countStretch(model: Model, stretch: Stretch, counts: Counts, onLoop?: OnLoop): void {
  const { map } = model;
  const { firstLane } = model.bumps;
  const { heading, lane, from, to, isFirstLeg } = stretch;
  const { sights } = indexOf(model);
  const { table, crossings } = sights;
  const lastPosition = laneLength(map, heading) - 1;
  const oppositeLane = laneLength(map, heading + 1) - 1 - lane;
  // In each frame, the lane to the right of the cell at position 0.
  const aheadLane = firstLane[heading] + lane + 1;
  const rightLane = firstLane[(heading + 1) & 3] + lastPosition + 1;
  const behindLane = firstLane[(heading + 2) & 3] + oppositeLane + 1;
  const leftLane = firstLane[(heading + 3) & 3] + 1;
  const ahead = aheadLane * STRIDE;
  const behind = behindLane * STRIDE;
  let visited = 0;
  let loops = 0;
  for (let at = from; at <= to; ) {
    // The two sights along the leg hold for many steps.
    look(sights, aheadLane, at);
    look(sights, behindLane, lastPosition - at);
    const end = Math.min(to + 1, table[ahead + TO], lastPosition + 1 - table[behind + FROM]) | 0;
    const aheadLow = table[ahead + LOW];
    const aheadHigh = table[ahead + HIGH];
    const behindLow = table[behind + LOW];
    const behindHigh = table[behind + HIGH];
    // A step owns its cell unless the base path enters it sooner by another way.
    const early = isFirstLeg ? EARLIEST : table[behind + EARLY];
    if (table[ahead + EARLY] > early) at = end;
    for (; at < end; at++) {
      const record = Math.imul(at, CROSSING);
      if ((aheadLane - crossings[record + FIRST_LANE]) >>> 0 >= crossings[record + LANES] >>> 0) {
        refreshCrossing(sights, record, aheadLane, rightLane - at, lane, leftLane + at, oppositeLane);
      }
      const owned = ~((early - crossings[record + BEST_EARLY]) >> 31);
      const rank = crossings[record + RIGHT_RANK];
      const again = depthIn(behindLow, behindHigh, rank);
      let loop = (0 - again) >>> 31;
      // About 24 times in 25 the deflected guard just leaves, or comes back the way it came. A processor cannot guess
      // which of the two, nor whether the step owns its cell, so all of that shares one branch.
      if ((((again - depthIn(aheadLow, aheadHigh, rank)) | (again - crossings[record + RIVAL])) & owned) < 0) {
        look(sights, rightLane - at, lane);
        look(sights, leftLane + at, oppositeLane);
        loop = causesLoop(table, ahead, (rightLane - at) * STRIDE, behind, (leftLane + at) * STRIDE);
      }
      visited = (visited - owned) | 0;
      loops = (loops + (loop & owned)) | 0;
      if (onLoop !== undefined && loop & owned) onLoop(...toPoint(map, heading, lane, at));
    }
  }
  counts.visited += visited;
  counts.loops += loops;
}
