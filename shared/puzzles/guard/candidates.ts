/** Counts a chunk's first visits and loops, leg by leg. Each cell belongs to one step, so chunks add up exactly. */
import { MAX_SIDE } from "../../limits.js";
import type { Chunk } from "../../puzzle.js";
import { firstAbove } from "../sorted.js";
import type { BasePath } from "./base-path.js";
import { toFrame, toPoint } from "./frames.js";
import type { Model } from "./model.js";
import { type Counts, countStretch, type OnLoop } from "./stretch.js";

/** Enough for four legs per obstacle at the limit. */
const LEG_BITS = 25;

export function countCandidates(model: Model, chunk: Chunk, onLoop?: OnLoop): Counts {
  const counts = { visited: 0, loops: 0 };
  const { map, path } = model;
  const firstLegIn = [0, 1, 2, 3].map((heading) => firstLegBounds(model, heading));
  for (const leg of legsInLaneOrder(path, chunk)) {
    const heading = (map.start.heading + leg) & 3;
    const lane = path.lane[leg];
    const stepToPosition = path.last[leg] + 1 - path.firstStep[leg + 1];
    const from = (Math.max(chunk.start, path.firstStep[leg]) + stepToPosition) | 0;
    const to = (Math.min(chunk.end, path.firstStep[leg + 1]) - 1 + stepToPosition) | 0;
    const stretch = { heading, lane, from, to, isFirstLeg: leg === 0 };
    // The first leg starts at no bump, so the tour does not know it. It owns its cells, and later legs skip them.
    const taken = firstLegIn[heading];
    if (leg > 0 && lane >= taken.fromLane && lane <= taken.toLane) {
      stretch.to = Math.min(to, taken.from - 1);
      countStretch(model, stretch, counts, onLoop);
      stretch.from = Math.max(from, taken.to + 1);
      stretch.to = to;
    }
    countStretch(model, stretch, counts, onLoop);
  }
  return counts;
}

/** The first leg with the start cell, as a box in one frame. */
function firstLegBounds({ map, path }: Model, heading: number): Record<"fromLane" | "toLane" | "from" | "to", number> {
  const [laneA, positionA] = toFrame(map, heading, [map.start.x, map.start.y]);
  const [laneB, positionB] = toFrame(map, heading, toPoint(map, map.start.heading, path.lane[0], path.last[0]));
  return {
    fromLane: Math.min(laneA, laneB),
    toLane: Math.max(laneA, laneB),
    from: Math.min(positionA, positionB),
    to: Math.max(positionA, positionB),
  };
}

/** Any order gives the same counts. By heading and then lane, the sights stay valid from one leg to the next. */
function legsInLaneOrder({ lane, firstStep }: BasePath, { start, end }: Chunk): Int32Array {
  const first = firstAbove(firstStep, start) - 1;
  const keys = new Float64Array(firstAbove(firstStep, end - 1) - first);
  for (let index = 0, leg = first; index < keys.length; index++, leg++) {
    keys[index] = ((leg & 3) * MAX_SIDE + lane[leg]) * 2 ** LEG_BITS + leg;
  }
  return new Int32Array(keys.sort()).map((key) => key & (2 ** LEG_BITS - 1));
}
