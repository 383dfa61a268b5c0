/**
 * Generates a scatter, a random map like the real puzzle inputs but of any size. Its base path stays at a few thousand
 * steps, so it measures reading and indexing more than solving.
 */
import { seededRandom } from "../../random.js";
import { firstAbove } from "../sorted.js";
import { walkBasePath } from "./base-path.js";
import { buildBumps } from "./bumps.js";
import type { GuardMap } from "./guard-map.js";

/** The share of cells that are obstacles. */
const DENSITY = 0.048;
const STARTS_TRIED = 3000;
/** A scatter of this side still stays within the limit on obstacles. */
export const MAX_SCATTER_SIDE = 10_000;

/** Makes a square map. The guard faces north, on whichever of many random starts gives the longest way out. */
export function scatter(side: number, seed: number): GuardMap {
  const random = seededRandom(seed);
  const cells: number[] = [];
  // The corner stays free, so there is always a start that leads out.
  for (let cell = 1; cell < side * side; cell++) if (random() < DENSITY) cells.push(cell);
  const obstacles = new Float64Array(cells);
  let best = { map: { width: side, height: side, start: { x: 0, y: 0, heading: 0 }, obstacles }, steps: 0 };
  const bumps = buildBumps(best.map);
  for (let tried = 0; tried < STARTS_TRIED; tried++) {
    const cell = Math.floor(random() * side * side);
    if (obstacles[firstAbove(obstacles, cell - 1)] === cell) continue;
    const map = { ...best.map, start: { x: cell % side, y: Math.floor(cell / side), heading: 0 } };
    const { leaves, steps } = walkBasePath(map, bumps);
    if (leaves && steps > best.steps) best = { map, steps };
  }
  return best.map;
}
