/** A solver may run a thousand items at once, and has too few file descriptors to keep a file open for each. */

import pLimit, { type LimitFunction } from "p-limit";
import type { ByteStream } from "../../reading/sources/input-file.js";

/** The streams of all running items together fetch at most this much ahead of their readers. */
const BYTES_AHEAD = 256 * 2 ** 20;
const MAX_RANGE_BYTES = 8 * 2 ** 20;

export class FileTurns {
  readonly #inTurn: LimitFunction;

  constructor(
    private readonly filesAtOnce: number,
    private readonly itemsAtOnce: number,
  ) {
    this.#inTurn = pLimit(filesAtOnce);
  }

  /** Calls `read` once fewer than `filesAtOnce` others are at work. It must not wait for the user's code. */
  take<T>(read: () => Promise<T>): Promise<T> {
    return this.#inTurn(read);
  }

  /**
   * Streams a file. If a stream kept its turn while its reader worked, it would hold up the other items, and two streams
   * of one item could wait for each other for good. So it takes a turn for each range, and fetches that whole.
   */
  async *stream(size: number, read: (start: number, end: number) => ByteStream): ByteStream {
    const hasTurnForEachItem = this.itemsAtOnce <= this.filesAtOnce;
    if (hasTurnForEachItem) return yield* read(0, size);
    const rangeBytes = Math.min(MAX_RANGE_BYTES, Math.floor(BYTES_AHEAD / this.itemsAtOnce));
    for (let start = 0; start < size; start += rangeBytes) {
      yield* await this.take(() => piecesOf(read(start, Math.min(size, start + rangeBytes))));
    }
  }
}

async function piecesOf(stream: ByteStream): Promise<Uint8Array[]> {
  const pieces: Uint8Array[] = [];
  for await (const piece of stream) pieces.push(piece);
  return pieces;
}
