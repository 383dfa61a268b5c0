/** A solver may run a thousand items at once, and has too few file descriptors to keep a file open for each. */

import type { LimitFunction } from "p-limit";
import type { ByteStream, InputFile } from "../../reading/sources/input-file.js";

/** The streams of all running items together fetch at most this much ahead of their readers. */
const BYTES_AHEAD = 256 * 2 ** 20;
const MAX_RANGE_BYTES = 8 * 2 ** 20;

export interface FileTurns {
  /** Calls a function that reads a file, once few enough others are at work. That must not wait for the user's code. */
  inTurn: LimitFunction;
  itemsAtOnce: number;
}

/**
 * Streams a file. If a stream kept its turn while its reader worked, it would hold up the other items, and two streams
 * of one item could wait for each other for good. So it takes a turn for each range, and fetches that whole.
 */
export async function* streamInTurns(
  { inTurn, itemsAtOnce }: FileTurns,
  size: number,
  read: InputFile["read"],
): ByteStream {
  const hasTurnForEachItem = itemsAtOnce <= inTurn.concurrency;
  if (hasTurnForEachItem) return yield* read(0, size);
  const rangeBytes = Math.min(MAX_RANGE_BYTES, Math.floor(BYTES_AHEAD / itemsAtOnce));
  for (let start = 0; start < size; start += rangeBytes) {
    yield* await inTurn(() => piecesOf(read(start, Math.min(size, start + rangeBytes))));
  }
}

async function piecesOf(stream: ByteStream): Promise<Uint8Array[]> {
  const pieces: Uint8Array[] = [];
  for await (const piece of stream) pieces.push(piece);
  return pieces;
}
