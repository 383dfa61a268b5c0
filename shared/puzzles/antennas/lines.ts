/**
 * Marks the cells that lie on straight lines across a band. A short line is marked at once, and long ones are collected
 * and sorted first. Each is then marked only once, and parallel neighbours follow each other, so that they find their
 * memory in the cache.
 */
import { CellSet } from "./cells.js";

const MAX_SHORT_LINE_CELLS = 64;
const IS_LITTLE_ENDIAN = new Uint8Array(new Uint32Array([1]).buffer)[0] === 1;
/**
 * A long line is stored as the two halves of one 64-bit number, so that it sorts by its step and then by its first
 * cell. These are the indexes of the low half and the high half.
 */
const FIRST_CELL = IS_LITTLE_ENDIAN ? 0 : 1;
const STEP = IS_LITTLE_ENDIAN ? 1 : 0;

export class LineMarker {
  readonly #cells: CellSet;
  #longLines = new Uint32Array(0);
  #usedWords = 0;

  constructor(
    private readonly width: number,
    private readonly rows: number,
  ) {
    this.#cells = new CellSet(width * rows);
  }

  /** Adds the line through (x, y), which may lie outside the band. The step (dx, dy) must lead on in reading order. */
  add(x: number, y: number, dx: number, dy: number): void {
    const { width, rows } = this;
    const first = Math.max(firstInside(x, dx, width), firstInside(y, dy, rows));
    const count = this.#lastInside(x, y, dx, dy) - first + 1;
    if (!(count > 0)) return;
    const cell = (y + first * dy) * width + x + first * dx;
    if (count <= MAX_SHORT_LINE_CELLS) {
      this.#cells.mark(cell, (dy * width + dx) | 0, count | 0);
      return;
    }
    if (this.#usedWords === this.#longLines.length) {
      const larger = new Uint32Array(2 * this.#usedWords + 64);
      larger.set(this.#longLines);
      this.#longLines = larger;
    }
    this.#longLines[this.#usedWords + FIRST_CELL] = cell;
    // dx lies strictly between -width and width, so this packs both parts of the step into one positive number.
    this.#longLines[this.#usedWords + STEP] = (2 * dy + 1) * width + dx;
    this.#usedWords += 2;
  }

  /** Marks the long lines that were collected, and returns the cells of all lines. */
  cells(): CellSet {
    const { width } = this;
    const longLines = this.#longLines;
    new BigUint64Array(longLines.buffer, 0, this.#usedWords / 2).sort();
    for (let at = 0; at < this.#usedWords; at += 2) {
      if (at > 0 && longLines[at] === longLines[at - 2] && longLines[at + 1] === longLines[at - 1]) continue;
      const cell = longLines[at + FIRST_CELL];
      const dy = Math.floor(longLines[at + STEP] / (2 * width));
      const dx = longLines[at + STEP] - (2 * dy + 1) * width;
      const count = this.#lastInside(cell % width, Math.floor(cell / width), dx, dy) + 1;
      this.#cells.mark(cell, (dy * width + dx) | 0, count | 0);
    }
    return this.#cells;
  }

  /** The greatest whole k for which k steps from (x, y) have not yet passed the band's far edge. */
  #lastInside(x: number, y: number, dx: number, dy: number): number {
    return -Math.max(firstInside(x, -dx, this.width), firstInside(y, -dy, this.rows));
  }
}

/**
 * The least whole k for which `from + k * step` has reached `[0, size)`. With a step of 0, it is -Infinity if every k
 * is inside, and Infinity if none is.
 */
function firstInside(from: number, step: number, size: number): number {
  if (step === 0) return from >= 0 && from < size ? -Infinity : Infinity;
  return Math.ceil(((step > 0 ? 0 : size - 1) - from) / step);
}
