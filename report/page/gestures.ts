import type { Point } from "../../shared/contract/drawing.js";
import type { Camera } from "./camera.js";

/** A pointer that travels this far or more is dragging, not tapping. */
const TAP_SLACK_PX = 6;
const MAX_WHEEL_DELTA = 100;
const WHEEL_DELTA_PER_DOUBLING = 250;
/** Browsers report a pinch on a trackpad as wheel events with Ctrl held, and with small deltas. */
const PINCH_GAIN = 5;

/** Pans the camera on a drag and zooms it on a pinch or a scroll, calling `onMove` after each. A tap calls `onTap`. */
export function watchGestures(
  canvas: HTMLCanvasElement,
  camera: Camera,
  onMove: () => void,
  onTap: (pixel: Point) => void,
): void {
  const pointers = new Map<number, Point>();
  const pixelOf = ({ offsetX, offsetY }: MouseEvent): Point => [offsetX, offsetY];
  const distance = (a: Point, b: Point): number => Math.hypot(a[0] - b[0], a[1] - b[1]);
  let travelledPx = 0;
  let isPinch = false;

  canvas.addEventListener("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, pixelOf(event));
    travelledPx = 0;
    isPinch = pointers.size > 1;
  });
  canvas.addEventListener("pointermove", (event) => {
    const [before, now] = [pointers.get(event.pointerId), pixelOf(event)];
    if (!before) return;
    pointers.set(event.pointerId, now);
    travelledPx += distance(before, now);
    const other = [...pointers.values()].find((pixel) => pixel !== now);
    if (other) camera.zoomBy(distance(now, other) / Math.max(1, distance(before, other)), other);
    else camera.panBy([now[0] - before[0], now[1] - before[1]]);
    onMove();
  });
  canvas.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && !isPinch && travelledPx < TAP_SLACK_PX) onTap(pixelOf(event));
  });
  canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  canvas.addEventListener(
    "wheel",
    (event) => {
      // With nothing to zoom out of, the wheel scrolls the page.
      if (event.deltaY > 0 && !camera.zoomed) return;
      event.preventDefault();
      const delta = event.deltaY * (event.ctrlKey ? PINCH_GAIN : 1);
      const clamped = Math.max(-MAX_WHEEL_DELTA, Math.min(MAX_WHEEL_DELTA, delta));
      camera.zoomBy(2 ** (-clamped / WHEEL_DELTA_PER_DOUBLING), pixelOf(event));
      onMove();
    },
    { passive: false },
  );
}
