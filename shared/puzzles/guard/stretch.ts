/** The inner loop: the steps of one straight stretch of the base path. */
import { laneLength, toPoint } from "./frames.js";
import { indexOf, type Model } from "./model.js";
import { EARLY, FROM, STRIDE, TO } from "./sight-record.js";
import { refreshSight } from "./sights.js";
import { causesLoop } from "./verdict.js";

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
  const { table } = sights;
  const lastPosition = laneLength(map, heading) - 1;
  const oppositeLane = laneLength(map, heading + 1) - 1 - lane;
  // In each frame, the lane to the right of the cell at position 0.
  const aheadLane = firstLane[heading] + lane + 1;
  const rightLane = firstLane[(heading + 1) & 3] + lastPosition + 1;
  const behindLane = firstLane[(heading + 2) & 3] + oppositeLane + 1;
  const leftLane = firstLane[(heading + 3) & 3] + 1;
  let visited = 0;
  let loops = 0;
  for (let at = from; at <= to; ) {
    // The two sights along the leg hold for many steps.
    const ahead = aheadLane * STRIDE;
    const behind = behindLane * STRIDE;
    if (isStale(table, ahead, at)) refreshSight(sights, aheadLane, at);
    if (isStale(table, behind, lastPosition - at)) refreshSight(sights, behindLane, lastPosition - at);
    const end = Math.min(to + 1, table[ahead + TO], lastPosition + 1 - table[behind + FROM]);
    // A step owns its cell unless the base path enters it sooner by another way.
    const early = isFirstLeg ? EARLIEST : table[behind + EARLY];
    if (table[ahead + EARLY] > early) at = end;
    for (; at < end; at++) {
      const right = (rightLane - at) * STRIDE;
      const left = (leftLane + at) * STRIDE;
      if (isStale(table, right, lane)) refreshSight(sights, rightLane - at, lane);
      if (isStale(table, left, oppositeLane)) refreshSight(sights, leftLane + at, oppositeLane);
      if (((early - table[right + EARLY]) | (early - table[left + EARLY])) < 0) continue;
      const loop = causesLoop(table, ahead, right, behind, left);
      visited++;
      loops += loop;
      if (onLoop && loop) onLoop(...toPoint(map, heading, lane, at));
    }
  }
  counts.visited += visited;
  counts.loops += loops;
}

function isStale(table: Int32Array, sight: number, at: number): boolean {
  return at < table[sight + FROM] || at >= table[sight + TO];
}
