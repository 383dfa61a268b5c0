/** The report's section on the map: the canvas, its controls and its keys. */
import type { MapData, ReportData } from "../data.js";
import { Camera, ZOOM_TO_FIT } from "./camera.js";
import { button, el } from "./dom.js";
import { watchGestures } from "./gestures.js";
import { createLegend } from "./legend.js";
import { paintScene } from "./paint.js";
import { createPicker } from "./picker.js";
import { createPlayer } from "./player.js";
import { loadScene } from "./scene.js";

const ZOOM_STEP = 1.6;
/** How far a tap may miss a cell of the answer. */
const TAP_REACH_PX = 9;
const PAN_PX = 60;
const CELLS_PER_SHIFT_ARROW = 10;
const MAX_ASPECT_RATIO = 2.5;
const ARROW_KEYS: Record<string, [number, number]> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};

export async function mapSection(map: MapData, report: ReportData): Promise<HTMLElement> {
  const scene = await loadScene(map, report);
  // Cells can be picked only if each bin is one cell, and not in an overview.
  const exact = map.scale === 1;
  const canvas = el("canvas", {
    class: "map",
    tabindex: "0",
    role: "application",
    "aria-label": "The map",
    "aria-describedby": "keys",
  });
  canvas.style.aspectRatio = String(Math.max(1, Math.min(MAX_ASPECT_RATIO, map.columns / map.rows)));
  const camera = new Camera(canvas, map);
  let isPaintDue = false;
  const paint = (): void => {
    isPaintDue = false;
    paintScene(canvas, camera, scene);
  };
  const redraw = (): void => {
    // A painting that is due stays so. A walk that plays asks for one in every frame, and would put it off for good.
    if (!isPaintDue) requestAnimationFrame(paint);
    isPaintDue = true;
    // A finger scrolls the page until there is something to pan.
    canvas.style.touchAction = camera.zoomed ? "none" : "pan-y";
  };
  const zoomAction = (factor: number) => (): void => {
    const anchor = scene.cursor ?? scene.picked?.cell;
    camera.zoomBy(factor, anchor && camera.toCanvas([anchor[0] + 0.5, anchor[1] + 0.5]));
    redraw();
  };
  const legend = createLegend(scene, redraw);
  const player = createPlayer(scene, redraw);
  const picker = createPicker(scene, () => {
    if (scene.picked) camera.reveal(scene.picked.cell);
    scene.cursor &&= scene.picked?.cell;
    player.reset();
  });

  const moveByKey = ([dx, dy]: [number, number], cells: number): void => {
    if (exact) {
      const [x, y] = scene.cursor ?? scene.picked?.cell ?? [map.columns >> 1, map.rows >> 1];
      scene.cursor = [
        Math.max(0, Math.min(map.columns - 1, x + dx * cells)),
        Math.max(0, Math.min(map.rows - 1, y + dy * cells)),
      ];
      camera.reveal(scene.cursor);
    } else camera.panBy([-dx * PAN_PX, -dy * PAN_PX]);
    redraw();
  };
  const keys: Record<string, (() => void) | undefined> = {
    "+": zoomAction(ZOOM_STEP),
    "=": zoomAction(ZOOM_STEP),
    "-": zoomAction(1 / ZOOM_STEP),
    "0": zoomAction(ZOOM_TO_FIT),
    ...(exact && {
      Enter: () => picker.pick(scene.cursor),
      Escape: () => picker.pick(undefined),
      n: () => picker.step(1),
      p: () => picker.step(-1),
      " ": player.toggle,
    }),
  };
  canvas.addEventListener("keydown", (event) => {
    const arrow = ARROW_KEYS[event.key];
    const action = arrow ? () => moveByKey(arrow, event.shiftKey ? CELLS_PER_SHIFT_ARROW : 1) : keys[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  });
  watchGestures(
    canvas,
    camera,
    redraw,
    (pixel) => exact && picker.pickNear(camera.toMap(pixel), TAP_REACH_PX / camera.binPx),
  );
  new ResizeObserver(redraw).observe(canvas);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => {
    legend.repaint();
    redraw();
  });
  legend.repaint();
  picker.pick(undefined);

  const zoomButtons = el(
    "div",
    { class: "row" },
    button("+", zoomAction(ZOOM_STEP), "Zoom in"),
    button("−", zoomAction(1 / ZOOM_STEP), "Zoom out"),
    button("Fit", zoomAction(ZOOM_TO_FIT)),
  );
  const keysThatWork = [
    "arrows move",
    "+ and − zoom",
    exact && "Enter picks",
    exact && picker.stop && `N and P go to the next and previous ${picker.stop}`,
    exact && !player.element.hidden && "Space plays",
  ].filter(Boolean);
  const help = [
    "Drag to pan; scroll or pinch to zoom.",
    el("span", { class: "keyboard" }, ` Keys on the map: ${keysThatWork.join(", ")}.`),
  ];
  const notes = map.notes.map((note) => el("p", {}, note));
  const side = el(
    "div",
    { class: "side" },
    ...notes,
    exact && picker.element,
    player.element,
    legend.element,
    zoomButtons,
    el("p", { id: "keys", class: "quiet" }, ...help),
  );
  return el("section", { class: "card map-card", "aria-label": "Map" }, canvas, side);
}
