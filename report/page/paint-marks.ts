/** Paints the marks of a user's wrong cells. They keep their shapes at every zoom, where other layers turn into dots. */
import type { Camera } from "./camera.js";
import { pointOf, type Scene, type SceneLayer } from "./scene.js";
import { drawShape, type Pen } from "./shapes.js";

/** The least size of a mark. While a layer has few, they are larger, so that they can be found. */
const MIN_MARK_PX = 9;
const MIN_LONE_MARK_PX = 14;
const MAX_LONE_MARKS = 30;
/** Marks that crowd would melt into a blot. So each square of this size shows only the first mark that falls in it. */
const SQUARE_PX = 6;

export function paintMarks(pen: Pen, camera: Camera, scene: Scene, layer: SceneLayer): void {
  const size = Math.max(camera.binPx, layer.filled.length <= MAX_LONE_MARKS ? MIN_LONE_MARK_PX : MIN_MARK_PX);
  const { clientWidth, clientHeight } = pen.canvas;
  const takenSquares = new Set<string>();
  for (const bin of layer.filled) {
    const [column, row] = pointOf(scene, bin);
    const [x, y] = camera.toCanvas([column + 0.5, row + 0.5]);
    if (x < -size || y < -size || x > clientWidth + size || y > clientHeight + size) continue;
    const square = `${Math.floor(x / SQUARE_PX)},${Math.floor(y / SQUARE_PX)}`;
    if (takenSquares.has(square)) continue;
    takenSquares.add(square);
    drawShape(pen, layer.role, layer.symbol, [x, y], size);
  }
}
