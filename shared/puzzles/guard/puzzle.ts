/**
 * The guard puzzle, day 6 of Advent of Code 2024. The base path is the guard's walk on the untouched map, and a unit of
 * work is one step of it. A candidate is a cell of that path, where one more obstacle might cause a loop.
 *
 * To read the kernel, go in this order: frames.ts, bumps.ts, tour.ts, sights.ts, verdict.ts and stretch.ts.
 */
import type { Point } from "../../contract/drawing.js";
import { InputError } from "../../errors/errors.js";
import { formatCount } from "../../wording/counts.js";
import { definePuzzle } from "../definition.js";
import { packMap, unpackMap } from "../packing.js";
import { countCandidates } from "./candidates.js";
import { drawMap, explainLoop } from "./draw.js";
import { parseMap } from "./map.js";
import { buildModel } from "./model.js";
import type { Counts } from "./stretch.js";

/** The answer to both parts of the guard puzzle. */
export interface GuardAnswer {
  /** Part 1: the number of distinct cells that the guard stands on, the start included. */
  visited: number;
  /**
   * Part 2: the number of cells where one more obstacle would keep the guard in the map forever. It is null if the
   * guard never leaves the untouched map.
   */
  loops: number | null;
  /**
   * The cells that `loops` counts, as `[x, y]` in reading order. The field is present only with the option `list=true`,
   * and is null when `loops` is.
   */
  cells?: Point[] | null;
}

interface GuardPart extends Counts {
  /** The chunk's cells that cause a loop, each as `y * width + x`. It is empty unless they are to be listed. */
  cells: number[];
}

const MAX_LISTED_CELLS = 2_000_000;
const MIN_CHUNK_STEPS = 1500;
/** This many steps take about two seconds on one core. */
const MAX_CHUNK_STEPS = 100_000_000;
const TARGET_CHUNKS = 32;
const GRID_WITH_OBSTACLE = /^[.#^>v<\s]*#[.#^>v<\s]*$/;
const OBSTACLE_ENTRY = /^\d+ \d+ #\s*$/m;

export const guard = definePuzzle({
  name: "guard",
  options: { list: ["false", "true"] },

  parse: (input, { warn }) => buildModel(parseMap(input, warn)),

  plan: ({ path }) => ({
    size: path.steps,
    chunkSize: Math.min(MAX_CHUNK_STEPS, Math.max(MIN_CHUNK_STEPS, Math.ceil(path.steps / TARGET_CHUNKS))),
  }),

  solve(model, chunk, { list }): GuardPart {
    const cells: number[] = [];
    const listCell = (x: number, y: number): void => checkListLimit(cells.push(y * model.map.width + x));
    const onLoop = list === "true" && model.path.leaves ? listCell : undefined;
    return { ...countCandidates(model, chunk, onLoop), cells };
  },

  reduce(parts, { map, path }, { list }): GuardAnswer {
    // The sum starts at 1 for the start cell, which no chunk counts.
    const visited = parts.reduce((sum, part) => sum + part.visited, 1);
    const loops = path.leaves ? parts.reduce((sum, part) => sum + part.loops, 0) : null;
    if (list === "false") return { visited, loops };
    if (loops === null) return { visited, loops, cells: null };
    checkListLimit(loops);
    const sorted = new Float64Array(parts.flatMap((part) => part.cells)).sort();
    return { visited, loops, cells: Array.from(sorted, (cell) => [cell % map.width, Math.floor(cell / map.width)]) };
  },

  pack: ({ map }) => packMap(map, map.obstacles),
  unpack(packed) {
    const [{ width, height, start }, obstacles] = unpackMap(packed);
    return buildModel({ width, height, start, obstacles });
  },
  resembles: (start) => GRID_WITH_OBSTACLE.test(start) || OBSTACLE_ENTRY.test(start),

  describe: ({ visited, loops, cells }) => [
    ["Part 1, cells visited", String(visited)],
    ["Part 2, obstacles that cause a loop", loops === null ? "none: the guard never leaves this map" : String(loops)],
    ...(cells ? [["Those obstacles, as x,y", cells.join("\n")] satisfies [string, string]] : []),
  ],
  draw: drawMap,
  explain: explainLoop,
});

function checkListLimit(count: number): void {
  if (count <= MAX_LISTED_CELLS) return;
  const reason = `more than ${formatCount(MAX_LISTED_CELLS)} cells cause a loop, which is the most that list=true lists`;
  throw new InputError(`${reason}; leave the option out to count them`, undefined, "LimitExceeded");
}
