/** Draws the guard's map, and traces the walk with one obstacle added, for the terminal and the report. */
import type { Drawing, Explanation, Layer, Point } from "../../contract/drawing.js";
import { formatCount } from "../../wording/counts.js";
import { cornersOf } from "./base-path.js";
import { bumpAhead } from "./bumps.js";
import { countCandidates } from "./candidates.js";
import { laneLength, toFrame, toPoint } from "./frames.js";
import { ARROWS } from "./guard-map.js";
import type { Model } from "./model.js";

/** A path with more steps than all samples together is sampled, so that drawing does not take as long as solving. */
const SAMPLE_COUNT = 100_000;
const STEPS_PER_SAMPLE = 500;

/** Describes a picture of the obstacles, the base path and the cells that cause a loop. */
export function drawMap(model: Model): Drawing {
  const { map, path } = model;
  const { width, height, start } = map;
  const sampled = path.leaves && path.steps > SAMPLE_COUNT * STEPS_PER_SAMPLE;
  const loopCells: Layer["cells"] = (mark) => {
    if (!path.leaves) return;
    if (!sampled) return void countCandidates(model, { start: 0, end: path.steps }, mark);
    for (let sample = 0; sample < SAMPLE_COUNT; sample++) {
      const first = Math.floor((sample / SAMPLE_COUNT) * path.steps);
      countCandidates(model, { start: first, end: Math.min(path.steps, first + STEPS_PER_SAMPLE) }, mark);
    }
  };
  const obstacles: Layer["cells"] = (mark) => {
    for (const cell of map.obstacles) mark(cell % width, Math.floor(cell / width));
  };
  return {
    width,
    height,
    path: { label: "Base path", corners: cornersOf(map, path) },
    layers: [
      { label: "Obstacle", role: "wall", symbol: "#", cells: obstacles },
      { label: "Causes a loop", role: "answer", symbol: "O", cells: loopCells },
      { label: "Guard's start", role: "item", symbol: ARROWS[start.heading], cells: (mark) => mark(start.x, start.y) },
    ],
    note: sampled ? `Loop cells are drawn from a sample of the ${formatCount(path.steps)} steps.` : undefined,
  };
}

/** Walks from obstacle to obstacle with one added, until the guard leaves or a turn repeats. */
export function explainLoop({ map, bumps }: Model, added: Point): Explanation {
  const corners: Point[] = [[map.start.x, map.start.y]];
  const stepsToCorner = [0];
  const cornerByTurn = new Map<string, number>();
  const subject = `With an obstacle at ${added.join(", ")} the guard`;
  for (let { heading } = map.start; ; heading = (heading + 1) & 3) {
    const here = corners.length - 1;
    const [lane, from] = toFrame(map, heading, corners[here]);
    const [addedLane, addedAt] = toFrame(map, heading, added);
    let stop = bumps.position[bumpAhead(bumps, bumps.firstLane[heading] + lane, from)];
    if (addedLane === lane && addedAt > from) stop = Math.min(stop, addedAt);
    const steps = stepsToCorner[here] + stop - 1 - from;
    corners.push(toPoint(map, heading, lane, stop - 1));
    stepsToCorner.push(steps);
    if (stop === laneLength(map, heading)) return { text: `${subject} leaves after ${steps} steps.`, corners };

    const turn = `${heading} ${lane} ${stop}`;
    const repeatsFrom = cornerByTurn.get(turn);
    if (repeatsFrom !== undefined) {
      const stepsBeforeLap = stepsToCorner[repeatsFrom];
      const leadIn = `${stepsBeforeLap} step${stepsBeforeLap === 1 ? "" : "s"}`;
      const lap = `${steps - stepsBeforeLap} steps and ${here + 1 - repeatsFrom} turns`;
      return { text: `${subject} takes ${leadIn}, then repeats a lap of ${lap}.`, corners, repeatsFrom };
    }
    cornerByTurn.set(turn, here + 1);
  }
}
