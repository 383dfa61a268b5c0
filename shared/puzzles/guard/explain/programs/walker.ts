/** A plain program for part 2, with a switch for each mistake. It shares nothing with the kernel but the map. */
import { InputError } from "../../../errors.js";
import { formatCount } from "../../../limits.js";
import type { GuardMap } from "../guard-map.js";
import type { MistakeName } from "./mistakes.js";

/** The map must be small, because the whole path is walked again for each candidate and each mistake. */
const MAX_WALKED_CELLS = 40_000;
const DX = [0, 1, 0, -1];
const DY = [-1, 0, 1, 0];
const NONE = -1;

/**
 * How often the program counts each cell, keyed by `y * width + x`. It is undefined if the program's own base path
 * never ends.
 */
export type Tally = Map<number, number> | undefined;

interface Guard {
  x: number;
  y: number;
  heading: number;
}

/** Returns a function that runs the program on this map with the given mistakes. With none, it is a correct program. */
export function walkerOn({ width, height, start, obstacles }: GuardMap): (mistakes: readonly MistakeName[]) => Tally {
  if (width * height > MAX_WALKED_CELLS) {
    const reason = `this map has ${formatCount(width * height)} cells, and --got tries the mistakes on up to ${formatCount(MAX_WALKED_CELLS)}`;
    throw new InputError(`${reason}; --cells and --cell have no such limit`, undefined, "LimitExceeded");
  }
  const walls = new Uint8Array(width * height);
  for (const cell of obstacles) walls[cell] = 1;
  const startCell = start.y * width + start.x;
  // A meeting is a cell and heading at which the guard turns. Storing the walk's number saves clearing between walks.
  const lastWalkByMeeting = new Int32Array(4 * walls.length);
  let walkNumber = 0;

  /**
   * Whether the program takes the walk for endless, with an obstacle on the cell `added`, which may be NONE. `onStep`
   * gets the guard as it is about to step onto a cell.
   */
  function seemsEndless(
    from: Guard,
    added: number,
    mistakes: readonly MistakeName[],
    onStep?: (guard: Guard, cell: number) => void,
  ): boolean {
    const [stepsBlindly, wraps, noHeading] = (["turn-and-step", "wrap", "no-heading"] as const).map((name) =>
      mistakes.includes(name),
    );
    let { x, y, heading } = from;
    walkNumber++;
    for (let looksAhead = true; ; ) {
      const aheadX = x + DX[heading];
      const aheadY = y + DY[heading];
      const inside = aheadX >= 0 && aheadY >= 0 && aheadX < width && aheadY < height;
      let ahead = inside ? aheadY * width + aheadX : NONE;
      if (wraps && (aheadX < 0 || aheadY < 0))
        ahead = ((aheadY + height) % height) * width + ((aheadX + width) % width);
      if (looksAhead && ahead !== NONE && (walls[ahead] === 1 || ahead === added)) {
        const meeting = noHeading ? 4 * ahead : 4 * (y * width + x) + heading;
        if (lastWalkByMeeting[meeting] === walkNumber) return true;
        lastWalkByMeeting[meeting] = walkNumber;
        heading = (heading + 1) & 3;
        looksAhead = !stepsBlindly;
        continue;
      }
      if (!inside) return false;
      onStep?.({ x, y, heading }, ahead);
      x = aheadX;
      y = aheadY;
      looksAhead = true;
    }
  }

  return (mistakes) => {
    const midWalk = mistakes.includes("mid-walk");
    const triesStart = mistakes.includes("start-cell");
    const steps: [Guard, number][] = triesStart && !midWalk ? [[start, startCell]] : [];
    const basePathMistakes = mistakes.filter((name) => name !== "no-heading");
    if (seemsEndless(start, NONE, basePathMistakes, (guard, cell) => steps.push([guard, cell]))) return undefined;
    const tally = new Map<number, number>();
    for (const [guard, cell] of steps) {
      if (cell === startCell && !triesStart) continue;
      if (!seemsEndless(midWalk ? guard : start, cell, mistakes)) continue;
      tally.set(cell, mistakes.includes("repeats") ? (tally.get(cell) ?? 0) + 1 : 1);
    }
    return tally;
  };
}

/** The number that the program would give for part 2. */
export function totalOf(tally: Tally): number | undefined {
  return tally && [...tally.values()].reduce((sum, count) => sum + count, 0);
}
