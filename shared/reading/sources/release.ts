/**
 * Each piece of a download is fresh memory outside the heap. Left to the garbage collector, every 30 MB of those cost a
 * full collection, which is more than the download itself. So a reader frees a piece as soon as it has copied it.
 */

const releasable = new WeakSet<Uint8Array>();

/** Marks a piece that nobody but its reader will use again. */
export function markReleasable(piece: Uint8Array): void {
  // Node.js has `transfer` from version 21 on.
  if ("transfer" in piece.buffer && piece.length === piece.buffer.byteLength) releasable.add(piece);
}

/** Frees a piece if it is marked, which leaves it empty. */
export function release(piece: Uint8Array): void {
  if (releasable.has(piece)) (piece.buffer as unknown as { transfer(length: number): unknown }).transfer(0);
}
