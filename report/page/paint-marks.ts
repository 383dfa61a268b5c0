/** Paints the marks of a user's wrong cells. They keep their shapes at every zoom, where other layers turn into dots. */
import type { Camera } from "./camera.js";
import { pointOf, type Scene, type SceneLayer } from "./scene.js";
import { drawShape, type Pen } from "./shapes.js";

/** The least size of a mark. The fewer a layer has, the larger they are, so that they can be found. */
const MARK_SIZES = [
  { maxMarks: 30, px: 14 },
  { maxMarks: 300, px: 9 },
];
const CROWDED_MARK_PX = 6;
/** Marks that crowd would melt into a blot. So each square of this size shows only the first mark that falls in it. */
const SQUARE_PX = 5;

export function paintMarks(pen: Pen, camera: Camera, scene: Scene, layer: SceneLayer): void {
  const leastPx = MARK_SIZES.find(({ maxMarks }) => layer.filled.length <= maxMarks)?.px ?? CROWDED_MARK_PX;
  const size = Math.max(camera.binPx, leastPx);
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
