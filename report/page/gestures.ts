import type { Point } from "../../shared/contract/drawing.js";
import type { Camera } from "./camera.js";

const TAP_SLACK_PX = 6;

/** Drag to pan, pinch or scroll to zoom, and tap. */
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

  canvas.addEventListener("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, pixelOf(event));
    travelledPx = pointers.size > 1 ? Infinity : 0;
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
    if (pointers.delete(event.pointerId) && travelledPx < TAP_SLACK_PX) onTap(pixelOf(event));
  });
  canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  canvas.addEventListener(
    "wheel",
    (event) => {
      // With nothing to zoom out of, the wheel scrolls the page.
      if (event.deltaY > 0 && !camera.zoomed) return;
      event.preventDefault();
      camera.zoomBy(
        2 ** (-Math.max(-100, Math.min(100, event.deltaY * (event.ctrlKey ? 5 : 1))) / 250),
        pixelOf(event),
      );
      onMove();
    },
    { passive: false },
  );
}
