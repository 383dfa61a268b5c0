/**
 * The methods that never place an obstacle. They walk the base path once, and judge the cell ahead at each step by what
 * lies to the guard's right.
 */
import type { GuardMap } from "../../shared/puzzles/guard/guard-map.js";
import type { MistakeName } from "../mistakes.js";
import { type Board, boardOf, type Guard, rightOf, stateOf } from "./board.js";
import { CORRECT_RULES, Walker } from "./walker.js";

/** Says whether the cell ahead counts. `turned` is the guard after a right turn, and `path` has its states so far. */
type Judge = (board: Board, turned: Guard, path: ReadonlySet<number>) => boolean;

/** One form of a mistake that is a method of its own. */
export interface Shortcut {
  mistake: MistakeName;
  /** How this form differs from the mistake's plain one, as a sentence. */
  difference?: string;
  judge: Judge;
  countsStart?: true;
  firstVisitOnly?: true;
}

/** Each mistake's plain form comes first. */
export const SHORTCUTS: readonly Shortcut[] = [
  { mistake: "look-right", judge: seesPath },
  { mistake: "look-right", judge: standsOnPath, difference: "This form looks only at the guard's own cell." },
  {
    mistake: "look-right",
    judge: seesMetObstacle,
    countsStart: true,
    difference:
      "This form looks through obstacles for one that it has met with that heading, and lets the start count.",
  },
  { mistake: "never-placed", judge: joinsPath("after-any-move") },
  {
    mistake: "never-placed",
    judge: joinsPath("after-any-move"),
    countsStart: true,
    difference: "This form also lets the start count.",
  },
  {
    mistake: "never-placed",
    judge: joinsPath("after-a-step"),
    countsStart: true,
    difference: "This form lets the start count, and looks for the path only after a step, not after a turn.",
  },
  {
    mistake: "never-placed",
    judge: joinsPath("after-any-move"),
    firstVisitOnly: true,
    difference: "This form tries each cell only at its first visit.",
  },
];

/** Lists the cells that the shortcut takes for loops, the start included, once for each step at which it does. */
export function findByShortcut(map: GuardMap, { judge, firstVisitOnly }: Shortcut): number[] {
  const board = boardOf(map, "leaves");
  const path = new Set<number>();
  const visited = new Set<number>();
  const found: number[] = [];
  new Walker(board, CORRECT_RULES).followBasePath(({ position, heading }, move) => {
    path.add(stateOf(position, heading));
    visited.add(position);
    const ahead = position + board.stride[heading];
    if (move === "turn" || (firstVisitOnly && visited.has(ahead))) return;
    if (judge(board, { position, heading: rightOf(heading) }, path)) found.push(board.cellAt[ahead]);
  });
  return found;
}

function standsOnPath(_board: Board, { position, heading }: Guard, path: ReadonlySet<number>): boolean {
  return path.has(stateOf(position, heading));
}

function seesPath({ stride, isInside, isObstacle }: Board, turned: Guard, path: ReadonlySet<number>): boolean {
  for (let at = turned.position; isInside[at] && !isObstacle[at]; at += stride[turned.heading]) {
    if (path.has(stateOf(at, turned.heading))) return true;
  }
  return false;
}

function seesMetObstacle({ stride, isInside, isObstacle }: Board, turned: Guard, path: ReadonlySet<number>): boolean {
  const step = stride[turned.heading];
  for (let at = turned.position; isInside[at]; at += step) {
    if (isObstacle[at + step] && path.has(stateOf(at, turned.heading))) return true;
  }
  return false;
}

/** Makes a judge that walks on over the unchanged map, until it leaves, repeats itself or joins the path. */
function joinsPath(looks: "after-any-move" | "after-a-step"): Judge {
  return ({ stride, isInside, isObstacle }, { position, heading }, path) => {
    const turns = new Set<number>();
    for (let hasStepped = false; isInside[position]; ) {
      const state = stateOf(position, heading);
      if ((hasStepped || looks === "after-any-move") && path.has(state)) return true;
      hasStepped = !isObstacle[position + stride[heading]];
      if (hasStepped) position += stride[heading];
      else if (turns.has(state)) return true;
      else {
        turns.add(state);
        heading = rightOf(heading);
      }
    }
    return false;
  };
}
