/**
 * The cells on some lines across a band. Long lines are collected and sorted first. Then each is marked only once, and
 * parallel neighbours follow each other, so that they find their memory in the cache.
 */
import { Cells } from "./cells.js";

const LONG_LINE = 64;
/** A line is two halves of one 64-bit number, which sorts by its step and then by its first cell. */
const FIRST_CELL = new Uint8Array(new Uint32Array([1]).buffer)[0] ^ 1;
const STEP = FIRST_CELL ^ 1;

export class Lines {
  readonly #cells: Cells;
  #long = new Uint32Array(0);
  #length = 0;

  constructor(
    private readonly width: number,
    private readonly rows: number,
  ) {
    this.#cells = new Cells(width * rows);
  }

  /** The line through a cell, which may lie outside the band. Its step leads on in reading order. */
  add(x: number, y: number, dx: number, dy: number): void {
    const { width, rows } = this;
    const first = Math.max(firstInside(x, dx, width), firstInside(y, dy, rows));
    const count = this.#lastInside(x, y, dx, dy) - first + 1;
    if (!(count > 0)) return;
    const cell = (y + first * dy) * width + x + first * dx;
    if (count <= LONG_LINE) {
      this.#cells.mark(cell, (dy * width + dx) | 0, count | 0);
      return;
    }
    if (this.#length === this.#long.length) {
      const larger = new Uint32Array(2 * this.#length + 64);
      larger.set(this.#long);
      this.#long = larger;
    }
    this.#long[this.#length + FIRST_CELL] = cell;
    this.#long[this.#length + STEP] = (2 * dy + 1) * width + dx;
    this.#length += 2;
  }

  cells(): Cells {
    const { width } = this;
    const long = this.#long;
    new BigUint64Array(long.buffer, 0, this.#length / 2).sort();
    for (let at = 0; at < this.#length; at += 2) {
      if (at > 0 && long[at] === long[at - 2] && long[at + 1] === long[at - 1]) continue;
      const cell = long[at + FIRST_CELL];
      const dy = Math.floor(long[at + STEP] / (2 * width));
      const dx = long[at + STEP] - (2 * dy + 1) * width;
      const count = this.#lastInside(cell % width, Math.floor(cell / width), dx, dy) + 1;
      this.#cells.mark(cell, (dy * width + dx) | 0, count | 0);
    }
    return this.#cells;
  }

  #lastInside(x: number, y: number, dx: number, dy: number): number {
    return -Math.max(firstInside(x, -dx, this.width), firstInside(y, -dy, this.rows));
  }
}

/** The least whole k for which `from + k * step` lies in `0..size`. */
function firstInside(from: number, step: number, size: number): number {
  if (step === 0) return from >= 0 && from < size ? -Infinity : Infinity;
  return Math.ceil(((step > 0 ? 0 : size - 1) - from) / step);
}
