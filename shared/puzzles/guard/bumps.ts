/**
 * The bump graph. A bump is an obstacle met with one heading, and after it the guard runs to exactly one next bump.
 * Every lane ends in an exit, a bump just outside the map that has no next.
 *
 * Bumps are numbered by heading, then lane, then position, so each lane is a sorted slice of `position`. Each frame
 * has one more lane than the map, an empty one, so that "the lane on the right" always exists.
 */
import { EAST, laneLength } from "./frames.js";
import type { GuardMap } from "./guard-map.js";

export const NONE = -1;

export interface Bumps {
  /** By heading: where the frame's lanes start in `laneStart`. */
  firstLane: Int32Array;
  /** By lane: its first bump. The one before the next lane's first is its exit. */
  laneStart: Int32Array;
  position: Int32Array;
  next: Int32Array;
  /** The bump of the same obstacle with the next heading. */
  turned: Int32Array;
}

export function buildBumps(map: GuardMap): Bumps {
  const firstLane = new Int32Array(5);
  for (let heading = 0; heading < 4; heading++) {
    firstLane[heading + 1] = firstLane[heading] + laneLength(map, heading + 1) + 1;
  }
  const laneStart = findLaneStarts(map, firstLane);
  const count = laneStart[firstLane[4]];
  const bumps: Bumps = {
    firstLane,
    laneStart,
    position: new Int32Array(count),
    next: new Int32Array(count),
    turned: new Int32Array(count),
  };
  fillEastFrame(map, bumps);
  const nextFreeSlot = laneStart.slice();
  for (let turns = 0; turns < 4; turns++)
    turnFrame(bumps, (EAST + turns) & 3, laneLength(map, EAST + turns), nextFreeSlot);
  return bumps;
}

/** The first bump past a position. `lane` indexes `laneStart`. */
export function bumpAhead({ laneStart, position }: Bumps, lane: number, from: number): number {
  // A binary search that masks where it would branch. The lane's exit lies past every position, so one is found.
  let bump = laneStart[lane];
  for (let count = laneStart[lane + 1] - bump; count > 1; count -= count >> 1) {
    bump += (count >> 1) & ~((from - position[bump + (count >> 1) - 1]) >> 31);
  }
  return bump;
}

function findLaneStarts({ width, height, obstacles }: GuardMap, firstLane: Int32Array): Int32Array {
  const [north, east, south, west, lanes] = firstLane;
  const laneStart = new Int32Array(lanes + 1);
  for (let index = 0; index < obstacles.length; index++) {
    const y = Math.floor(obstacles[index] / width) | 0;
    const x = (obstacles[index] - y * width) | 0;
    laneStart[north + x + 1]++;
    laneStart[east + y + 1]++;
    laneStart[south + width - x]++;
    laneStart[west + height - y]++;
  }
  for (let lane = 0; lane < lanes; lane++) laneStart[lane + 1] += laneStart[lane] + 1;
  return laneStart;
}

/** Reading order is the east frame's order. Each row above an obstacle adds one exit before it. */
function fillEastFrame({ width, obstacles }: GuardMap, { firstLane, laneStart, position }: Bumps): void {
  const first = laneStart[firstLane[EAST]];
  for (let index = 0; index < obstacles.length; index++) {
    const y = Math.floor(obstacles[index] / width) | 0;
    position[first + index + y] = obstacles[index] - y * width;
  }
}

/**
 * Deals one frame's obstacles into the next frame's lanes, which sorts them. It also links the graph: a guard that
 * bumps turns into the lane just short of the obstacle, and will meet whatever is dealt into that lane next.
 */
function turnFrame(bumps: Bumps, heading: number, length: number, nextFreeSlot: Int32Array): void {
  const { firstLane, laneStart, position, next, turned } = bumps;
  const first = firstLane[heading];
  const lastTurnedLane = firstLane[(heading + 1) & 3] + length - 1;
  for (let lane = first; lane < firstLane[heading + 1]; lane++) {
    const exit = laneStart[lane + 1] - 1;
    for (let bump = laneStart[lane]; bump < exit; bump++) {
      const turnedLane = lastTurnedLane - position[bump];
      const slot = nextFreeSlot[turnedLane]++;
      position[slot] = lane - first;
      turned[bump] = slot;
      next[bump] = nextFreeSlot[turnedLane + 1];
    }
    position[exit] = length;
    next[exit] = NONE;
  }
}
