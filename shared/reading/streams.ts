/** Looking at the start of a stream of bytes without losing it. */
import type { ByteStream } from "./input-file.js";

/** How many of a file's first bytes are looked at to tell its format. */
export const HEAD_BYTES = 300;

export interface PeekedStream {
  /** The stream's first `HEAD_BYTES`, or all of it if it is shorter. */
  head: Uint8Array;
  /** The whole stream, the head included. It must be read to its end or closed. */
  stream: ByteStream;
}

export async function peek(stream: ByteStream): Promise<PeekedStream> {
  const rest = stream[Symbol.asyncIterator]();
  const taken: Uint8Array[] = [];
  let length = 0;
  while (length < HEAD_BYTES) {
    const { done, value } = await rest.next();
    if (done) break;
    taken.push(value);
    length += value.length;
  }
  async function* fromTheStart(): ByteStream {
    try {
      yield* taken;
      for (let piece = await rest.next(); !piece.done; piece = await rest.next()) yield piece.value;
    } finally {
      await rest.return?.();
    }
  }
  return { head: Buffer.concat(taken, Math.min(length, HEAD_BYTES)), stream: fromTheStart() };
}

/** Ends the request behind a stream. It takes one piece first, since a generator that never began skips its `finally`. */
export async function closeStream(stream: ByteStream): Promise<void> {
  for await (const _ of stream) return;
}
