import type { Point } from "../../shared/contract/drawing.js";
import type { Bins } from "../raster.js";

const MARGIN_PX = 10;
const MAX_BIN_PX = 64;

/** The factor for `zoomBy` that zooms all the way out, so that the whole map shows. */
export const ZOOM_TO_FIT = 0;

/**
 * Tracks which part of the map fills the canvas. A `place` is on the map, in bins, and a `pixel` is on the canvas, in
 * CSS pixels.
 */
export class Camera {
  #centre: Point;
  #zoom = 1;

  constructor(
    private readonly canvas: HTMLCanvasElement,
    private readonly bins: Bins,
  ) {
    this.#centre = [bins.columns / 2, bins.rows / 2];
  }

  /** The width of one bin at the current zoom. */
  get binPx(): number {
    return this.#fitPx * this.#zoom;
  }

  get zoomed(): boolean {
    return this.#zoom > 1;
  }

  /** The width of one bin when the whole map is shown. */
  get #fitPx(): number {
    const [width, height] = this.#size.map((side) => Math.max(1, side - 2 * MARGIN_PX));
    return Math.min(width / this.bins.columns, height / this.bins.rows, MAX_BIN_PX);
  }

  get #size(): Point {
    return [this.canvas.clientWidth, this.canvas.clientHeight];
  }

  toCanvas(place: Point): Point {
    return perAxis((axis) => (place[axis] - this.#centre[axis]) * this.binPx + this.#size[axis] / 2);
  }

  toMap(pixel: Point): Point {
    return perAxis((axis) => (pixel[axis] - this.#size[axis] / 2) / this.binPx + this.#centre[axis]);
  }

  /** Multiplies the zoom by `factor`, within its limits, and keeps the place under `pixel` where it is. */
  zoomBy(factor: number, pixel: Point = perAxis((axis) => this.#size[axis] / 2)): void {
    const anchor = this.toMap(pixel);
    this.#zoom = Math.max(1, Math.min(MAX_BIN_PX / this.#fitPx, this.#zoom * factor));
    const moved = this.toCanvas(anchor);
    this.panBy(perAxis((axis) => pixel[axis] - moved[axis]));
  }

  panBy(pixels: Point): void {
    this.#centreOn(perAxis((axis) => this.#centre[axis] - pixels[axis] / this.binPx));
  }

  /** Centres the view on a place, but only if the place is out of sight or at the edge. */
  reveal(place: Point): void {
    const pixel = this.toCanvas(place);
    if (pixel.some((at, axis) => at < this.binPx || at > this.#size[axis] - 2 * this.binPx)) this.#centreOn(place);
  }

  /** Centres the view as near to a place as it can without moving past the map's edges. */
  #centreOn(place: Point): void {
    const extent = [this.bins.columns, this.bins.rows];
    this.#centre = perAxis((axis) => {
      const half = Math.min(extent[axis] / 2, (this.#size[axis] / 2 - MARGIN_PX) / this.binPx);
      return Math.max(half, Math.min(extent[axis] - half, place[axis]));
    });
  }
}

function perAxis(along: (axis: number) => number): Point {
  return [along(0), along(1)];
}
