/**
 * On a large map with a short path, nearly all obstacles are never met, whichever cell is blocked. Leaving them out
 * changes no walk, so the answer and the units stay the same, and the tour has far less to number.
 *
 *         # ◄──┐          A guard that an obstacle on c turns away starts from one of c's four neighbours.
 *         │  c └─► #      Only the obstacles that such walks or the base path meet can matter.
 *
 * The search has a budget of look-ups, so that when it gives up it has cost little beside what it might have saved.
 */
import { firstAbove } from "../sorted.js";
import type { GuardMap } from "./guard-map.js";

/** The budget is one look-up for this many obstacles. */
const OBSTACLES_PER_LOOK_UP = 2;
/** With fewer obstacles than this, building the whole tour costs less than pruning. */
const MIN_OBSTACLES = 4000;
const DX = [0, 1, 0, -1];
const DY = [-1, 0, 1, 0];
const NONE = -1;

type Leg = [x: number, y: number, heading: number, steps: number];

/** Returns the map without the obstacles that no walk can meet, or the same map if pruning would not pay. */
export function pruned(map: GuardMap): GuardMap {
  const { length } = map.obstacles;
  if (length < MIN_OBSTACLES) return map;
  return prunedWithin(map, length / OBSTACLES_PER_LOOK_UP) ?? map;
}

/** Prunes the map, or returns undefined if that takes more than this many look-ups. */
export function prunedWithin(map: GuardMap, lookUps: number): GuardMap | undefined {
  const { width, height, start, obstacles } = map;
  const firstAhead = buildLookUp(map);
  /** For each obstacle, one bit for each heading that it has been met with. */
  const headingsMet = new Uint8Array(obstacles.length);
  const kept: number[] = [];
  let lookUpsLeft = lookUps;

  /**
   * Walks until the guard leaves, joins an earlier walk or uses up the budget, and keeps each obstacle that it meets.
   */
  function walk(fromX: number, fromY: number, facing: number, onLeg?: (leg: Leg) => void): void {
    for (let x = fromX, y = fromY, heading = facing; lookUpsLeft-- > 0; heading = (heading + 1) & 3) {
      const index = firstAhead(x, y, heading);
      if (index === NONE) {
        onLeg?.([x, y, heading, [y, width - 1 - x, height - 1 - y, x][heading]]);
        return;
      }
      const stopY = (Math.floor(obstacles[index] / width) | 0) - DY[heading];
      const stopX = ((obstacles[index] % width) | 0) - DX[heading];
      onLeg?.([x, y, heading, Math.abs(stopX - x + stopY - y)]);
      if (headingsMet[index] & (1 << heading)) return;
      if (headingsMet[index] === 0) kept.push(obstacles[index]);
      headingsMet[index] |= 1 << heading;
      x = stopX;
      y = stopY;
    }
  }

  const legs: Leg[] = [];
  walk(start.x, start.y, start.heading, (leg) => legs.push(leg));
  const baseSteps = legs.reduce((sum, [, , , steps]) => sum + steps, 0);
  // Each step starts up to four walks of at least one look-up each, so a long path is not worth trying.
  if (4 * baseSteps > lookUpsLeft) return undefined;
  for (const [fromX, fromY, heading, steps] of legs) {
    for (let step = 1; step <= steps; step++) {
      for (let approach = 0; approach < 4; approach++) {
        const x = fromX + step * DX[heading] - DX[approach];
        const y = fromY + step * DY[heading] - DY[approach];
        if (x >= 0 && y >= 0 && x < width && y < height) walk(x, y, (approach + 1) & 3);
      }
    }
  }
  return lookUpsLeft >= 0 ? { ...map, obstacles: new Float64Array(kept).sort() } : undefined;
}

/** Returns a function that finds the index of the first obstacle ahead of a cell, or NONE if there is none. */
function buildLookUp({ width, height, obstacles }: GuardMap): (x: number, y: number, heading: number) => number {
  const rowStart = new Int32Array(height + 1);
  const columnStart = new Int32Array(width + 2);
  for (let y = 0, index = 0; y < height; rowStart[++y] = index) {
    for (const row = y * width; index < obstacles.length && obstacles[index] < row + width; index++) {
      columnStart[((obstacles[index] - row) | 0) + 2]++;
    }
  }
  for (let x = 0; x < width; x++) columnStart[x + 2] += columnStart[x + 1];
  // Indexes grow with the row, so a column can be searched by them.
  const byColumn = new Int32Array(obstacles.length);
  for (let y = 0, index = 0; y < height; y++) {
    for (const row = y * width; index < rowStart[y + 1]; index++) {
      byColumn[columnStart[((obstacles[index] - row) | 0) + 1]++] = index;
    }
  }

  return (x, y, heading) => {
    if (heading & 1) {
      // `back` is 1 for a search towards lower indexes, which is west here and north below.
      const back = heading >> 1;
      const index = firstAbove(obstacles, y * width + x - back, rowStart[y], rowStart[y + 1]) - back;
      return index >= rowStart[y] && index < rowStart[y + 1] ? index : NONE;
    }
    const back = 1 - (heading >> 1);
    const slot = firstAbove(byColumn, rowStart[y + 1 - back] - 1, columnStart[x], columnStart[x + 1]) - back;
    return slot >= columnStart[x] && slot < columnStart[x + 1] ? byColumn[slot] : NONE;
  };
}
