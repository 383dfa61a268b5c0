/**
 * Counts a chunk's visited cells and loops, leg by leg. A cell is owned by the step that first enters it, and only that
 * step counts it, so the chunks add up exactly.
 */
import type { Chunk } from "../../contract/chunks.js";
import { firstAbove } from "../sorted.js";
import { toFrame, toPoint } from "./frames.js";
import { ensureIndex, type Model } from "./model.js";
import { type Counts, countStretch, type OnLoop } from "./stretch.js";

/** The chunk's steps are numbered as in sweep.ts. `onLoop` is called for each cell that causes a loop. */
export function countCandidates(model: Model, chunk: Chunk, onLoop?: OnLoop): Counts {
  const counts = { visited: 0, loops: 0 };
  const { map, path } = model;
  const firstLegByHeading = [0, 1, 2, 3].map((heading) => firstLegBounds(model, heading));
  const { legs, firstStep } = ensureIndex(model).sweep;
  for (let slot = firstAbove(firstStep, chunk.start) - 1; firstStep[slot] < chunk.end; slot++) {
    const leg = legs[slot];
    const heading = (map.start.heading + leg) & 3;
    const lane = path.lane[leg];
    const from = (path.from[leg] + 1 + Math.max(0, chunk.start - firstStep[slot])) | 0;
    const to = (path.last[leg] - Math.max(0, firstStep[slot + 1] - chunk.end)) | 0;
    const stretch = { heading, lane, from, to, isFirstLeg: leg === 0 };
    // The first leg starts at no bump, so the tour does not know it. It owns its cells, and later legs skip them.
    const firstLeg = firstLegByHeading[heading];
    if (leg > 0 && lane >= firstLeg.fromLane && lane <= firstLeg.toLane) {
      stretch.to = Math.min(to, firstLeg.from - 1);
      countStretch(model, stretch, counts, onLoop);
      stretch.from = Math.max(from, firstLeg.to + 1);
      stretch.to = to;
    }
    countStretch(model, stretch, counts, onLoop);
  }
  return counts;
}

/** The cells of the first leg and the start, as a box in one heading's frame. All four bounds are included. */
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
