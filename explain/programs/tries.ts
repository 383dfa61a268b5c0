/** The usual method for part 2: put an obstacle on each cell of the base path, and walk the try. */
import type { GuardMap } from "../../shared/puzzles/guard/guard-map.js";
import type { MistakeName } from "../mistakes.js";
import { boardOf, type Edge, type Guard } from "./board.js";
import { CORRECT_RULES, Walker, type WalkRules } from "./walker.js";

interface Rules extends WalkRules {
  edge: Edge;
}

const CHANGED_RULES: Partial<Record<MistakeName, Partial<Rules>>> = {
  "turn-and-step": { corner: "walks-on" },
  "no-u-turn": { corner: "turns-left" },
  wrap: { edge: "looks-across" },
  "negative-index": { edge: "walks-across" },
  "no-heading": { loopTest: "obstacle" },
};

/**
 * Lists the cells whose tries the program takes for loops, the start included, once for each step onto them. Returns
 * undefined if the program's own base path never ends.
 */
export function findByTries(map: GuardMap, mistakes: readonly MistakeName[]): number[] | undefined {
  const rules: Rules = { ...CORRECT_RULES, edge: "leaves" };
  for (const name of mistakes) Object.assign(rules, CHANGED_RULES[name]);

  // The base path comes from part 1, which needs no loop test, and which would be wrong if it walked across an edge.
  const pathBoard = boardOf(map, rules.edge === "walks-across" ? "leaves" : rules.edge);
  const { start, stride, cellAt } = pathBoard;
  const steps: { from: Guard; cell: number }[] = [];
  const leaves = new Walker(pathBoard, { ...CORRECT_RULES, corner: rules.corner }).followBasePath((from, move) => {
    if (move === "step") steps.push({ from, cell: cellAt[from.position + stride[from.heading]] });
  });
  if (!leaves) return undefined;

  const walker = new Walker(boardOf(map, rules.edge), rules);
  if (mistakes.includes("mid-walk")) {
    return steps.filter(({ from, cell }) => walker.loops(from, cell)).map(({ cell }) => cell);
  }
  const candidates = [cellAt[start.position], ...steps.map(({ cell }) => cell)];
  const looping = new Set([...new Set(candidates)].filter((cell) => walker.loops(start, cell)));
  return candidates.filter((cell) => looping.has(cell));
}
