/** The base path is the guard's walk on the untouched map. It is stored as legs, the straight runs between turns. */
import type { Point } from "../../contract/drawing.js";
import { type Bumps, bumpAhead, NONE } from "./bumps.js";
import { laneLength, toFrame, toPoint } from "./frames.js";
import type { GuardMap } from "./guard-map.js";

/** Each leg is given in the frame of its own heading, which is the start's heading plus the leg's number. */
export interface BasePath {
  /** For each leg, the lane that it runs in. */
  lane: Int32Array;
  /** For each leg, the position where the guard stands before its first step. */
  from: Int32Array;
  /** For each leg, the position of its last cell. */
  last: Int32Array;
  /** The total number of steps, which can exceed 2^32. */
  steps: number;
  /** The bump that ends the first leg. */
  firstBump: number;
  /** Whether the guard leaves the map. If not, the path ends where it would start to repeat itself. */
  leaves: boolean;
}

export function walkBasePath(map: GuardMap, bumps: Bumps): BasePath {
  const { start } = map;
  let [lane, from] = toFrame(map, start.heading, [start.x, start.y]);
  const firstBump = bumpAhead(bumps, bumps.firstLane[start.heading] + lane, from);
  const { legs, repeated } = countLegs(bumps, firstBump);
  const path: BasePath = {
    lane: new Int32Array(legs),
    from: new Int32Array(legs),
    last: new Int32Array(legs),
    steps: 0,
    firstBump,
    leaves: repeated === NONE,
  };
  let joinAt = NONE;
  for (let leg = 0, bump = firstBump; leg < legs; leg++, bump = bumps.next[bump]) {
    let last = bumps.position[bump] - 1;
    // Two legs end at the repeated bump. The second stops where it joins the first, so that no step is taken twice.
    if (bump === repeated && joinAt === NONE) joinAt = from;
    else if (bump === repeated) last = Math.max(from, joinAt);
    path.lane[leg] = lane;
    path.from[leg] = from;
    path.last[leg] = last;
    path.steps += last - from;
    from = lane;
    lane = laneLength(map, start.heading + leg) - 1 - last;
  }
  return path;
}

/** Counts the legs up to an exit, or up to the first bump that is met twice. `repeated` is that bump, or else NONE. */
function countLegs({ next }: Bumps, firstBump: number): { legs: number; repeated: number } {
  const seen = new Uint8Array((next.length + 7) >> 3);
  let legs = 0;
  for (let bump = firstBump; bump !== NONE; bump = next[bump]) {
    legs++;
    if (seen[bump >> 3] & (1 << (bump & 7))) return { legs, repeated: bump };
    seen[bump >> 3] |= 1 << (bump & 7);
  }
  return { legs, repeated: NONE };
}

/** Yields the start, and then the last cell of each leg. */
export function* cornersOf(map: GuardMap, { lane, last }: BasePath): Generator<Point> {
  yield [map.start.x, map.start.y];
  for (let leg = 0; leg < lane.length; leg++) yield toPoint(map, (map.start.heading + leg) & 3, lane[leg], last[leg]);
}
