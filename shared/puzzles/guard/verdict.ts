/**
 * Decides one candidate without walking. An obstacle on a cell changes only the four ways into it. Each way is an
 * interval of the tour, and the first way that a walk takes is the innermost interval that holds its number.
 *
 * The arguments are the cell's four sights, named from the guard's view as it first steps towards the cell. It comes
 * against `behind` and is deflected along `right`. Any walk is deflected along the sight before the one it came against.
 */
import { HIGH, LOW, RANK, RESUME } from "./sight-record.js";

const NO_WAY = -1;

/** Returns 1 if an obstacle on the cell causes a loop, and 0 if not. */
export function causesLoop(table: Int32Array, ahead: number, right: number, behind: number, left: number): number {
  const rank = table[right + RANK];
  const again = depth(table, behind, rank);
  // About 24 times in 25 the deflected guard just leaves, or comes back the way it came. A processor cannot guess
  // which of the two, so they share one branch.
  const inner =
    (again - depth(table, ahead, rank)) | (again - depth(table, right, rank)) | (again - depth(table, left, rank));
  if ((inner | -table[right + RESUME]) >= 0) return -again >>> 31;
  return followDeflections(table, [ahead, right, behind, left]);
}

/** A guard that meets the obstacle the same way twice is in a loop, so four rounds settle it. */
function followDeflections(table: Int32Array, sights: number[]): number {
  for (let way = 2, met = 0; (met & (1 << way)) === 0; ) {
    met |= 1 << way;
    const deflected = sights[(way + 3) & 3];
    const resume = table[deflected + RESUME];
    way = innermost(table, sights, table[deflected + RANK]);
    if (way === NO_WAY && resume === 0) return 0;
    if (way === NO_WAY) way = innermost(table, sights, resume);
    if (way === NO_WAY) return 1;
  }
  return 1;
}

function innermost(table: Int32Array, sights: number[], rank: number): number {
  let best = NO_WAY;
  for (let way = 0, deepest = 0; way < 4; way++) {
    const found = depth(table, sights[way], rank);
    if (found > deepest) {
      best = way;
      deepest = found;
    }
  }
  return best;
}

/** Intervals nest, so the inner starts later. Returns the start if the sight's interval holds the rank, or else 0. */
function depth(table: Int32Array, sight: number, rank: number): number {
  const low = table[sight + LOW];
  return low & (((low - 1 - rank) & (rank - table[sight + HIGH])) >> 31);
}
