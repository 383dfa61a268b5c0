/** The guard's walk on the untouched map, as straight legs. Steps are numbered from 0 along it. */
import type { Point } from "../../drawing.js";
import { type Bumps, bumpAhead, NONE } from "./bumps.js";
import { laneLength, toFrame, toPoint } from "./frames.js";
import type { GuardMap } from "./map.js";

export interface BasePath {
  /** By leg, in the frame of its heading, which is the start's heading plus the leg's number. */
  lane: Int32Array;
  /** By leg: the position of its last cell. */
  last: Int32Array;
  /** By leg: the number of its first step. A final entry holds the total, which can pass 2^32. */
  firstStep: Float64Array;
  steps: number;
  /** Where the first leg ends. */
  firstBump: number;
  leaves: boolean;
}

export function walkBasePath(map: GuardMap, bumps: Bumps): BasePath {
  const { start } = map;
  let [lane, from] = toFrame(map, start.heading, [start.x, start.y]);
  const firstBump = bumpAhead(bumps, bumps.firstLane[start.heading] + lane, from);
  const { legs, repeated } = countLegs(bumps, firstBump);
  const path: BasePath = {
    lane: new Int32Array(legs),
    last: new Int32Array(legs),
    firstStep: new Float64Array(legs + 1),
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
    path.last[leg] = last;
    path.firstStep[leg + 1] = path.firstStep[leg] + last - from;
    from = lane;
    lane = laneLength(map, start.heading + leg) - 1 - last;
  }
  path.steps = path.firstStep[legs];
  return path;
}

function countLegs({ next }: Bumps, firstBump: number): { legs: number; repeated: number } {
  const seen = new Uint8Array(next.length);
  let legs = 0;
  for (let bump = firstBump; bump !== NONE; bump = next[bump]) {
    legs++;
    if (seen[bump]) return { legs, repeated: bump };
    seen[bump] = 1;
  }
  return { legs, repeated: NONE };
}

export function* cornersOf(map: GuardMap, { lane, last }: BasePath): Generator<Point> {
  yield [map.start.x, map.start.y];
  for (let leg = 0; leg < lane.length; leg++) yield toPoint(map, (map.start.heading + leg) & 3, lane[leg], last[leg]);
}
