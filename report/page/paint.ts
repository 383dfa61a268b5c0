/** Paints a scene on the canvas. */

import type { Point } from "../../shared/contract/drawing.js";
import { isMark } from "../marks.js";
import type { Camera } from "./camera.js";
import { paintMarks } from "./paint-marks.js";
import { pointOf, type Scene, type SceneLayer, walkOf } from "./scene.js";
import { colour, drawArrow, drawShape, type Pen, paintSymbol } from "./shapes.js";
import { walkUpTo } from "./walk.js";

/** A bin smaller than this is drawn as a dot of colour, and any other as a shape. */
const MIN_SHAPE_PX = 2.4;
/** The cells of a layer with no more than this many, such as a start, are landmarks: they stay visible at any zoom. */
const MAX_LANDMARK_CELLS = 2;
const LANDMARK_PX = 16;
/** The opacity of the layers behind a walk that is being explained or played, and of an answer behind marks. */
const DIMMED_ALPHA = 0.3;

const bitmaps = new WeakMap<SceneLayer, { tint: string; image: HTMLCanvasElement }>();

export function paintScene(canvas: HTMLCanvasElement, camera: Camera, scene: Scene): void {
  const pen = canvas.getContext("2d") as Pen;
  canvas.width = Math.round(canvas.clientWidth * devicePixelRatio);
  canvas.height = Math.round(canvas.clientHeight * devicePixelRatio);
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.lineJoin = "round";
  pen.fillStyle = colour("floor");
  pen.fillRect(...camera.toCanvas([0, 0]), scene.map.columns * camera.binPx, scene.map.rows * camera.binPx);

  const focused = scene.picked?.explanation !== undefined || scene.playedSteps !== undefined;
  const shown = scene.layers.filter((layer) => layer.shown);
  // Where marks overlap, the rarer sort lies on top, so that the other cannot hide it.
  const marks = shown.filter(({ role }) => isMark(role)).sort((a, b) => b.filled.length - a.filled.length);
  for (const layer of shown.filter(({ role }) => role !== "item" && !isMark(role))) {
    // Marks must stand out from the answer's cells, among which they lie.
    const isDimmed = focused ? layer.role !== "wall" : marks.length > 0 && layer.role === "answer";
    pen.globalAlpha = isDimmed ? DIMMED_ALPHA : 1;
    paintLayer(pen, camera, scene, layer);
  }
  pen.globalAlpha = 1;
  if (focused) paintWalk(pen, camera, scene);
  for (const layer of [...shown.filter(({ role }) => role === "item"), ...marks]) paintLayer(pen, camera, scene, layer);
  if (scene.picked) paintPicked(pen, camera, scene.picked.cell);
  if (scene.cursor) {
    const size = Math.max(camera.binPx + 4, 10);
    const [x, y] = centreOf(camera, scene.cursor);
    pen.strokeStyle = colour("ink");
    pen.lineWidth = 2;
    pen.strokeRect(x - size / 2, y - size / 2, size, size);
  }
}

function centreOf(camera: Camera, [x, y]: Point): Point {
  return camera.toCanvas([x + 0.5, y + 0.5]);
}

function paintLayer(pen: Pen, camera: Camera, scene: Scene, layer: SceneLayer): void {
  const { columns, rows, scale, walk } = scene.map;
  const { binPx } = camera;
  pen.fillStyle = pen.strokeStyle = colour(layer.role);
  if (isMark(layer.role)) {
    paintMarks(pen, camera, scene, layer);
  } else if (layer.role === "path" && walk) {
    strokeLine(pen, camera, walk, Math.min(Math.max(1, binPx * 0.16), binPx * 0.6));
  } else if (layer.filled.length <= MAX_LANDMARK_CELLS && layer.role !== "wall" && layer.role !== "path") {
    for (const bin of layer.filled) {
      const symbol = scale === 1 ? String.fromCharCode(layer.bins[bin]) : layer.symbol;
      paintSymbol(pen, layer.role, symbol, centreOf(camera, pointOf(scene, bin)), Math.max(binPx, LANDMARK_PX));
    }
  } else if (scale > 1 || binPx < MIN_SHAPE_PX) {
    pen.imageSmoothingEnabled = binPx < 2;
    pen.drawImage(bitmapOf(scene, layer), ...camera.toCanvas([0, 0]), columns * binPx, rows * binPx);
  } else {
    const [left, top] = camera.toMap([0, 0]).map((at) => Math.max(0, Math.floor(at)));
    const [right, bottom] = camera.toMap([pen.canvas.clientWidth, pen.canvas.clientHeight]);
    const [originX, originY] = centreOf(camera, [0, 0]);
    for (let y = top; y < Math.min(rows, bottom); y++) {
      for (let x = left; x < Math.min(columns, right); x++) {
        const code = layer.bins[y * columns + x];
        if (!code) continue;
        const centre: Point = [originX + x * binPx, originY + y * binPx];
        drawShape(pen, layer.role, String.fromCharCode(code), centre, binPx);
      }
    }
  }
}

/** Returns a layer as an image with one pixel for each bin. It is cached until the colour changes. */
function bitmapOf({ map }: Scene, layer: SceneLayer): HTMLCanvasElement {
  const tint = colour(layer.role);
  const cached = bitmaps.get(layer);
  if (cached?.tint === tint) return cached.image;
  const image = Object.assign(document.createElement("canvas"), { width: map.columns, height: map.rows });
  const pen = image.getContext("2d") as Pen;
  const pixels = pen.createImageData(map.columns, map.rows);
  // Only each pixel's alpha is set here. The fill below then gives the layer its colour.
  for (const bin of layer.filled) pixels.data[4 * bin + 3] = map.scale === 1 ? 255 : 24 + 0.9 * layer.bins[bin];
  pen.putImageData(pixels, 0, 0);
  pen.globalCompositeOperation = "source-in";
  pen.fillStyle = tint;
  pen.fillRect(0, 0, map.columns, map.rows);
  bitmaps.set(layer, { tint, image });
  return image;
}

/** Paints the walk as far as it has been played. The way into a loop is dashed, and the loop is solid and heavy. */
function paintWalk(pen: Pen, camera: Camera, scene: Scene): void {
  const walk = walkOf(scene);
  if (!walk) return;
  const { corners, repeatsFrom = Infinity } = walk;
  const shown = scene.playedSteps === undefined ? corners : walkUpTo(corners, scene.playedSteps);
  const width = Math.max(0.8, camera.binPx * 0.18);
  pen.strokeStyle = colour("walk");
  pen.setLineDash(walk.repeatsFrom === undefined ? [] : [3 * width, 2 * width]);
  strokeLine(pen, camera, shown.slice(0, repeatsFrom + 1), width);
  pen.setLineDash([]);
  pen.strokeStyle = colour("loop");
  strokeLine(pen, camera, shown.slice(repeatsFrom), 2 * width);
  if (scene.playedSteps === undefined) return;
  const [from, to] = [shown[Math.max(0, shown.length - 2)], shown[shown.length - 1]];
  pen.fillStyle = colour("ink");
  drawArrow(
    pen,
    centreOf(camera, to),
    Math.max(camera.binPx, LANDMARK_PX),
    Math.atan2(to[1] - from[1], to[0] - from[0]),
  );
}

function paintPicked(pen: Pen, camera: Camera, cell: Point): void {
  const centre = centreOf(camera, cell);
  pen.fillStyle = pen.strokeStyle = colour("ink");
  drawShape(pen, "answer", "O", centre, Math.max(2 * camera.binPx, 26));
  pen.fillStyle = colour("answer");
  drawShape(pen, "wall", "#", centre, Math.max(camera.binPx, 8));
}

function strokeLine(pen: Pen, camera: Camera, corners: readonly Point[], width: number): void {
  const [originX, originY] = centreOf(camera, [0, 0]);
  const { binPx } = camera;
  pen.lineWidth = width;
  pen.beginPath();
  for (const [x, y] of corners) pen.lineTo(originX + x * binPx, originY + y * binPx);
  pen.stroke();
}
