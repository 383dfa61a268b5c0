/** A job's work is a row of numbered units, and a chunk is a range of them. */

import { firstIndexWhere } from "./search.js";

/** The units of work from `start` up to, but not including, `end`. */
export interface Chunk {
  /** The chunk's first unit. A job's units count from 0. */
  start: number;
  /** The unit after the chunk's last. */
  end: number;
}

/** How much work a job has, and how finely to split it. */
export interface Plan {
  /** How many units of work the job has. The puzzle says what a unit is: a step, a row, a line. */
  size: number;
  /** Units per chunk, unless the job asks for a number of chunks. Aim at a few seconds of work at most. */
  chunkSize: number;
}

export function sizeOf({ start, end }: Chunk): number {
  return end - start;
}

/** Splits a range into `count` near-equal chunks, or fewer if it has fewer units. */
export function splitEvenly(range: Chunk, count: number): Chunk[] {
  const chunks = Math.min(count, sizeOf(range));
  const unitsEach = Math.floor(sizeOf(range) / chunks);
  // The units that are left over go to the first chunks, one to each.
  const leftOver = sizeOf(range) % chunks;
  const startOf = (index: number): number => range.start + index * unitsEach + Math.min(index, leftOver);
  return Array.from({ length: chunks }, (_, index) => ({ start: startOf(index), end: startOf(index + 1) }));
}

/** Splits a range at those of the positions that lie inside it. They may come in any order, and may repeat. */
export function splitAt(range: Chunk, cuts: readonly number[]): Chunk[] {
  const inside = [...new Set(cuts)].filter((cut) => range.start < cut && cut < range.end).sort((a, b) => a - b);
  return [range.start, ...inside].map((start, index) => ({ start, end: inside[index] ?? range.end }));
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

/** Joins each range with the next if nothing lies between them. The ranges must be in order. */
export function joinTouching(ranges: readonly Chunk[]): Chunk[] {
  const joined: Chunk[] = [];
  for (const { start, end } of ranges) {
    const last = joined.at(-1);
    if (last?.end === start) last.end = end;
    else joined.push({ start, end });
  }
  return joined;
}

/** The units that lie in both lists. Each list must be in order, and must not overlap itself. */
export function intersect(some: readonly Chunk[], others: readonly Chunk[]): Chunk[] {
  const shared: Chunk[] = [];
  for (let [one, other] = [0, 0]; one < some.length && other < others.length; ) {
    const start = Math.max(some[one].start, others[other].start);
    const end = Math.min(some[one].end, others[other].end);
    if (start < end) shared.push({ start, end });
    if (some[one].end === end) one++;
    else other++;
  }
  return shared;
}

/** The range that holds a unit, if any does. The ranges must be in order, and must not overlap. */
export function rangeAt<Range extends Chunk>(ranges: readonly Range[], position: number): Range | undefined {
  const range = ranges[firstIndexWhere(ranges.length, (index) => ranges[index].end > position)];
  return range?.start <= position ? range : undefined;
}

export function unitsIn(ranges: readonly Chunk[]): number {
  return ranges.reduce((sum, range) => sum + sizeOf(range), 0);
}
