/** Each role has a shape of its own, on the map and in the legend, so that colour is never the only cue. */
import type { Point } from "../../shared/contract/drawing.js";
import type { LayerData } from "../data.js";

export type Pen = CanvasRenderingContext2D;

const MIN_LETTER_PX = 7;
/** A thinner slanted line covers no whole pixel, and so looks pale. */
const MIN_CROSS_LINE_PX = 2;
const ARROWS = ">v<^";

/** Reads a named colour from the stylesheet, which has one set for light mode and one for dark. */
export function colour(name: string): string {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
}

/** Draws with the pen's colours, centred on a pixel, in a cell `size` pixels wide. */
export function drawShape(pen: Pen, role: LayerData["role"], symbol: string, [x, y]: Point, size: number): void {
  const half = size / 2;
  pen.lineWidth = Math.max(1, size * 0.14);
  pen.beginPath();
  if (role === "answer") {
    pen.arc(x, y, half * 0.68, 0, 2 * Math.PI);
    pen.stroke();
  } else if (role === "missing") {
    pen.moveTo(x, y - half);
    pen.lineTo(x + half, y);
    pen.lineTo(x, y + half);
    pen.lineTo(x - half, y);
    pen.fill();
  } else if (role === "surplus") {
    const reach = half * 0.8;
    pen.lineWidth = Math.max(MIN_CROSS_LINE_PX, size * 0.24);
    pen.moveTo(x - reach, y - reach);
    pen.lineTo(x + reach, y + reach);
    pen.moveTo(x - reach, y + reach);
    pen.lineTo(x + reach, y - reach);
    pen.stroke();
  } else if (role === "extra" || role === "path") {
    const [wide, high] = role === "path" ? [half, half] : [half * 0.45, half * 0.45];
    pen.moveTo(x - wide, y);
    pen.lineTo(x + wide, y);
    pen.moveTo(x, y - high);
    pen.lineTo(x, y + high);
    pen.stroke();
  } else if (symbol === "/" || symbol === "\\") {
    const lean = (symbol === "/" ? -half : half) * 0.8;
    pen.moveTo(x - half * 0.8, y - lean);
    pen.lineTo(x + half * 0.8, y + lean);
    pen.stroke();
  } else if (symbol === "#" || size < MIN_LETTER_PX) {
    pen.fillRect(x - half * 0.86, y - half * 0.86, size * 0.86, size * 0.86);
  } else {
    pen.font = `700 ${size}px ui-monospace, monospace`;
    pen.textAlign = "center";
    pen.textBaseline = "middle";
    // A halo keeps the letter legible over the layers below.
    pen.save();
    pen.strokeStyle = colour("floor");
    pen.lineWidth = size * 0.3;
    pen.strokeText(symbol, x, y + size * 0.04);
    pen.restore();
    pen.fillText(symbol, x, y + size * 0.04);
  }
}

/** Paints a landmark or a swatch of the legend. Only these can be arrows, since among many cells `v` is a letter. */
export function paintSymbol(pen: Pen, role: LayerData["role"], symbol: string, pixel: Point, size: number): void {
  const quarterTurns = ARROWS.indexOf(symbol);
  if (quarterTurns < 0) drawShape(pen, role, symbol, pixel, size);
  else drawArrow(pen, pixel, size, (quarterTurns * Math.PI) / 2);
}

export function drawArrow(pen: Pen, [x, y]: Point, size: number, angle: number): void {
  pen.save();
  pen.translate(x, y);
  pen.rotate(angle);
  pen.beginPath();
  for (const [along, across] of [
    [0.55, 0],
    [-0.45, 0.45],
    [-0.2, 0],
    [-0.45, -0.45],
  ])
    pen.lineTo(along * size, across * size);
  pen.closePath();
  pen.strokeStyle = colour("card");
  pen.lineWidth = 3;
  pen.stroke();
  pen.fill();
  pen.restore();
}
