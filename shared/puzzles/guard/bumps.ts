/**
 * The bump graph. A bump is an obstacle met with one heading, and after it the guard runs to exactly one next bump.
 * Every lane ends in an exit, a bump just outside the map that has no next.
 *
 * Bumps are numbered by heading, then lane, then position, so each lane is a sorted slice of `position`. Each frame
 * has one more lane than the map, an empty one, so that "the lane on the right" always exists.
 */
import { EAST, laneLength } from "./frames.js";
import type { GuardMap } from "./guard-map.js";

/** Stands where there is no bump, such as after an exit. */
export const NONE = -1;

/** The graph as parallel arrays. The lanes of all four frames are numbered in one sequence, north's first. */
export interface Bumps {
  /** For each heading, the number of its frame's first lane. A fifth entry holds the total number of lanes. */
  firstLane: Int32Array;
  /** For each lane, its first bump. The lane's exit is the bump just before the next lane's first. */
  laneStart: Int32Array;
  /** For each bump, the position of its obstacle in the lane. An exit's position is the lane's length. */
  position: Int32Array;
  /** For each bump, the one that the guard meets after turning right there, or NONE for an exit. */
  next: Int32Array;
  /** For each bump but the exits, the bump of the same obstacle with the next heading clockwise. */
  turned: Int32Array;
}

/** Builds the graph in time linear in the obstacles and the sides, with no comparison sort. */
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

/** Finds a lane's first bump past the position `from`. The lane is numbered as in `laneStart`. */
export function bumpAhead({ laneStart, position }: Bumps, lane: number, from: number): number {
  // This binary search uses a mask in place of a branch. The exit lies past every cell, so it always finds a bump.
  let bump = laneStart[lane];
  for (let count = laneStart[lane + 1] - bump; count > 1; count -= count >> 1) {
    bump += (count >> 1) & ~((from - position[bump + (count >> 1) - 1]) >> 31);
  }
  return bump;
}

/** Counts each lane's obstacles, and sums the counts with one exit per lane to give `laneStart`. */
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

/** The obstacles come in reading order, which is the east frame's order. Each row above one adds an exit before it. */
function fillEastFrame({ width, obstacles }: GuardMap, { firstLane, laneStart, position }: Bumps): void {
  const first = laneStart[firstLane[EAST]];
  for (let index = 0; index < obstacles.length; index++) {
    const y = Math.floor(obstacles[index] / width) | 0;
    position[first + index + y] = obstacles[index] - y * width;
  }
}

/**
 * Distributes one frame's obstacles into the next frame's lanes, which sorts them as a counting sort does. It also
 * links the graph: a guard that bumps turns into the lane just short of the obstacle, and will meet the next bump that
 * is put into that lane.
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
