/** The laser maze, in which mirrors reflect a beam. The whole beam is one unit of work, so a job has one chunk. */

import type { Drawing, Layer, Point } from "../../contract/drawing.js";
import { definePuzzle } from "../definition.js";
import { readWrapped } from "../maps/wrappings.js";
import { packMap, unpackMap } from "../packing.js";
import { followBeam, type LaserAnswer, type YAxis } from "./beam.js";
import { buildMaze, decodeMirror, type Maze, MIRRORS, readMaze } from "./maze.js";

export const laser = definePuzzle({
  name: "laser",
  options: { "y-axis": ["down", "up"] },

  parse: (input, { warn }) => readWrapped(input, warn, "", readMaze),
  plan: () => ({ size: 1, chunkSize: 1 }),
  solve: (maze, _, options) => followBeam(maze, options["y-axis"]),
  reduce: ([answer]): LaserAnswer => answer,

  pack: (maze) => packMap(maze, maze.byRow),
  unpack: (packed) => buildMaze(...unpackMap(packed)),
  resembles: (start) => /^\s*\d+[ \t,;]+\d+[ \t,;]+[/\\]/m.test(start),

  describe: ({ moves, exit }, options) => [
    ["Moves", moves === null ? "endless: the beam never leaves" : String(moves)],
    ["Exit", exit ? `x ${exit.x}, y ${exit.y}` : "none"],
    ["y-axis", options["y-axis"] === "down" ? "down: north is y - 1" : "up: north is y + 1"],
  ],
  draw: (maze, options) => drawMaze(maze, options["y-axis"]),
});

/** Draws north at the top with either y-axis, since the mirrors would otherwise lean the wrong way. */
function drawMaze(maze: Maze, yAxis: YAxis): Drawing {
  const { width, height, start } = maze;
  const row = (y: number): number => (yAxis === "down" ? y : height - 1 - y);
  const corners: Point[] = [[start.x, row(start.y)]];
  const { exit } = followBeam(maze, yAxis, ([x, y]) => corners.push([x, row(y)]));
  const mirrors: Layer["cells"] = (mark) => {
    for (const mirror of maze.byRow) {
      const { lane, position, kind } = decodeMirror(mirror, width);
      mark(position, row(lane), MIRRORS[kind]);
    }
  };
  return {
    width,
    height,
    yAxis,
    path: { label: "Beam", corners },
    layers: [
      { label: "Mirror", role: "wall", symbol: "/", cells: mirrors },
      { label: "Exit", role: "answer", symbol: "O", cells: (mark) => exit && mark(exit.x, row(exit.y)) },
      { label: "Start", role: "item", symbol: "^>v<"[start.heading], cells: (mark) => mark(start.x, row(start.y)) },
    ],
  };
}
