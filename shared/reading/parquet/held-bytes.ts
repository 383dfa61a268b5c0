/** The bytes of a Parquet file that have been fetched: its end, and the columns of one row group. */

import type { AsyncBuffer } from "hyparquet";
import pMap from "p-map";
import type { Chunk } from "../../contract/chunks.js";
import { inOrder, sizeOf } from "../../contract/chunks.js";
import type { InputFile } from "../sources/input-file.js";
import { release } from "../sources/release.js";

/** Most footers fit in this. A small file is then fetched whole, with one request. */
const TAIL_BYTES = 2 ** 16;
/** Fetching a gap of this size is cheaper than another request. */
const MAX_GAP_BYTES = 2 ** 13;
const REQUESTS_AT_ONCE = 8;

interface Held extends Chunk {
  bytes: Uint8Array;
}

/** It is what hyparquet reads from. Errors of fetching are kept in `faults`, to tell them from those of the content. */
export class HeldBytes implements AsyncBuffer {
  readonly byteLength: number;
  readonly faults = new Set<unknown>();
  #tail: Held[] = [];
  #columns: Held[] = [];

  constructor(private readonly file: InputFile) {
    this.byteLength = file.size;
  }

  async fetchTail(): Promise<Uint8Array> {
    this.#tail = [await this.#fetch({ start: Math.max(0, this.byteLength - TAIL_BYTES), end: this.byteLength })];
    return this.#tail[0].bytes;
  }

  /** Fetches some ranges with few requests, in place of those that it held before. */
  async hold(ranges: readonly Chunk[]): Promise<void> {
    this.#columns = [];
    const requests: Chunk[] = [];
    for (const { start, end } of inOrder(ranges.filter((range) => !this.viewOf(range)))) {
      const last = requests.at(-1);
      if (last && start - last.end <= MAX_GAP_BYTES) last.end = Math.max(last.end, end);
      else requests.push({ start, end });
    }
    this.#columns = await pMap(requests, (range) => this.#fetch(range), { concurrency: REQUESTS_AT_ONCE });
  }

  /** It is undefined unless all of the range is held. */
  viewOf({ start, end }: Chunk): Uint8Array | undefined {
    const held = [...this.#tail, ...this.#columns].find((range) => range.start <= start && end <= range.end);
    return held?.bytes.subarray(start - held.start, end - held.start);
  }

  async slice(start: number, end = this.byteLength): Promise<ArrayBuffer> {
    return new Uint8Array(this.viewOf({ start, end }) ?? (await this.#fetch({ start, end })).bytes).buffer;
  }

  async #fetch(range: Chunk): Promise<Held> {
    if (!(range.start >= 0 && range.start <= range.end && range.end <= this.byteLength))
      throw new Error("its footer leads to bytes that the file does not have");
    const bytes = new Uint8Array(sizeOf(range));
    let filled = 0;
    try {
      for await (const piece of bytes.length > 0 ? this.file.read(range.start, range.end) : []) {
        bytes.set(piece, filled);
        filled += piece.length;
        release(piece);
      }
    } catch (error) {
      this.faults.add(error);
      throw error;
    }
    return { ...range, bytes };
  }
}
