/** A bitset of a band's cells, which are numbered in reading order. */
export class CellSet {
  readonly #words: Int32Array;

  constructor(size: number) {
    this.#words = new Int32Array((size + 31) >> 5);
  }

  /** Marks `count` cells that lie `stride` apart, starting with `first`. */
  mark(first: number, stride: number, count: number): void {
    const words = this.#words;
    for (let remaining = count, cell = first | 0; remaining > 0; remaining--, cell = (cell + stride) | 0)
      words[cell >> 5] |= 1 << cell;
  }

  get count(): number {
    let count = 0;
    for (const word of this.#words) {
      // This is the usual population count, which adds a word's bits in twos, then in fours, then in bytes.
      const pairs = word - ((word >>> 1) & 0x55555555);
      const fours = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
      count += Math.imul((fours + (fours >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
    }
    return count;
  }

  forEach(visit: (cell: number) => void): void {
    for (const [index, word] of this.#words.entries()) {
      for (let remaining = word; remaining !== 0; remaining &= remaining - 1)
        visit(32 * index + 31 - Math.clz32(remaining & -remaining));
    }
  }
}
