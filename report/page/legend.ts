import { formatCount } from "../../shared/wording/counts.js";
import { el } from "./dom.js";
import type { Scene } from "./scene.js";
import { colour, type Pen, paintSymbol } from "./shapes.js";

const SWATCH_PX = 40;

/**
 * Creates a checkbox for each layer, beside the shape that the map draws it in. Call `repaint` to draw the shapes, at
 * first and whenever the colour scheme changes.
 */
export function createLegend(scene: Scene, redraw: () => void): { element: HTMLElement; repaint(): void } {
  const swatches = scene.layers.map(() =>
    el("canvas", { width: String(SWATCH_PX), height: String(SWATCH_PX), "aria-hidden": "true" }),
  );
  const entries = scene.layers.map((layer, index) => {
    const box = el("input", { type: "checkbox" });
    box.checked = layer.shown;
    box.addEventListener("change", () => {
      layer.shown = box.checked;
      redraw();
    });
    const count = scene.map.scale === 1 && el("span", { class: "quiet" }, formatCount(layer.filled.length));
    return el("label", {}, box, swatches[index], el("span", {}, layer.label), count);
  });
  const repaint = (): void =>
    scene.layers.forEach(({ role, symbol }, index) => {
      const pen = swatches[index].getContext("2d") as Pen;
      pen.clearRect(0, 0, SWATCH_PX, SWATCH_PX);
      pen.fillStyle = pen.strokeStyle = colour(role);
      paintSymbol(pen, role, symbol, [SWATCH_PX / 2, SWATCH_PX / 2], SWATCH_PX * 0.8);
    });
  return { element: el("div", { class: "legend", role: "group", "aria-label": "Layers" }, ...entries), repaint };
}
