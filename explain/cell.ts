import type { Point } from "../shared/contract/drawing.js";
import { invalidRequest } from "../shared/errors/errors.js";
import { explainLoop } from "../shared/puzzles/guard/draw.js";
import type { Model } from "../shared/puzzles/guard/model.js";
import { type Finding, NEVER_LEAVES } from "./finding.js";

/** Answers `gridfan explain --cell`: says what the guard does if an obstacle is added on this cell. */
export function explainCell(model: Model, cell: Point): Finding & { json: { loop: boolean; text: string } } {
  const { width, height, start, obstacles } = model.map;
  const [x, y] = cell;
  if (x >= width || y >= height) {
    throw invalidRequest(`${x},${y} is outside the map: x runs from 0 to ${width - 1}, and y from 0 to ${height - 1}`);
  }
  const finding = (loop: boolean, text: string) => ({ json: { loop, text }, passages: [{ text }] });
  if (!model.path.leaves) return finding(false, NEVER_LEAVES);
  if (x === start.x && y === start.y)
    return finding(false, `The guard starts at ${x}, ${y}, so no obstacle may go there.`);
  if (obstacles.includes(y * width + x))
    return finding(false, `There is an obstacle at ${x}, ${y} already, so it is no candidate.`);
  const { text, repeatsFrom } = explainLoop(model, cell);
  return finding(repeatsFrom !== undefined, text);
}
