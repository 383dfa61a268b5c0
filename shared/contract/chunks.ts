import type { Chunk } from "./puzzle.js";

export function sizeOf({ start, end }: Chunk): number {
  return end - start;
}

/** Cuts a range into `count` near-equal chunks, or fewer if it has fewer units. */
export function splitEvenly(range: Chunk, count: number): Chunk[] {
  const pieces = Math.min(count, sizeOf(range));
  const least = Math.floor(sizeOf(range) / pieces);
  const edge = (index: number): number => range.start + index * least + Math.min(index, sizeOf(range) % pieces);
  return Array.from({ length: pieces }, (_, index) => ({ start: edge(index), end: edge(index + 1) }));
}

/** The ranges of `0..size` that no chunk covers. Throws on an overlap, which would count a unit twice. */
export function gaps(size: number, chunks: readonly Chunk[]): Chunk[] {
  const found: Chunk[] = [];
  let reached = 0;
  for (const { start, end } of [...inOrder(chunks), { start: size, end: size }]) {
    if (start < reached) throw new Error(`two chunks overlap at unit ${start}`);
    if (start > reached) found.push({ start: reached, end: start });
    reached = end;
  }
  return found;
}

export function inOrder<T extends Chunk>(chunks: readonly T[]): T[] {
  return chunks.toSorted((a, b) => a.start - b.start);
}

export function chunkName({ start, end }: Chunk): string {
  return `${start}-${end}`;
}
