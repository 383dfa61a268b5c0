/**
 * The chunks that wait, and how one that overruns a solver's time or memory is narrowed down.
 *
 * A timeout costs minutes, so halving down to the unit at fault would take an hour. Each overrun in a row cuts finer:
 *
 *     ████████████████     overruns
 *     ░░░░░░░░████████     2 ways
 *             ░░░█░░░░     32 ways, then 512 and 4,096: one unit of 134 million is alone after four
 */

import type { Chunk } from "../../../shared/contract/chunks.js";
import { chunkName, gaps, sizeOf, splitEvenly } from "../../../shared/contract/chunks.js";
import type { Attempt } from "../../../shared/jobs/checkpoints.js";

export interface Task {
  chunk: Chunk;
  /** Of this chunk, and of the chunks that it was cut from. */
  overruns: number;
  /** Whether this very chunk has overrun, which only a single unit lives to tell. */
  overran: boolean;
  /** Whether a solver has worked on these units before. */
  tried: boolean;
  failures: number;
  readyAt: number;
  inFlight: number;
  duplicated: boolean;
  solved: boolean;
}

/** By the overruns so far. A chunk that timed out early, through no fault of its own, is halved. */
const WAYS = [2, 2, 32, 512, 4096, 4096];

export function newTask(chunk: Chunk, from?: Pick<Task, "overruns" | "tried">): Task {
  const { overruns = 0, tried = false } = from ?? {};
  const fresh = { overran: false, failures: 0, readyAt: 0, inFlight: 0, duplicated: false, solved: false };
  return { chunk, overruns, tried, ...fresh };
}

/** Whether one more overrun ends the job: a unit gets two, and a line of ever smaller pieces six. */
export function isLastChance({ overran, overruns }: Task): boolean {
  return overran || overruns >= WAYS.length - 1;
}

export function piecesOf(task: Task, ways = WAYS[task.overruns]): Task[] {
  return splitEvenly(task.chunk, ways).map((piece) => newTask(piece, task));
}

/** What is left of a job that is cut into about `count` chunks, narrowed as far as earlier shifts had got. */
export function tasksLeft(size: number, count: number, solved: readonly Chunk[], attempts: readonly Attempt[]): Task[] {
  const overruns = [...new Map(attempts.filter(({ overrun }) => overrun).map((at) => [chunkName(at), at])).values()];
  const edges = overruns.flatMap(({ start, end }) => [start, end]);
  return gaps(size, solved).flatMap((gap) => {
    const inside = [...new Set(edges.filter((edge) => gap.start < edge && edge < gap.end))].sort((a, b) => a - b);
    return [gap.start, ...inside].flatMap((start, index) => {
      const range = { start, end: inside[index] ?? gap.end };
      const around = overruns.filter((chunk) => chunk.start <= range.start && range.end <= chunk.end).map(sizeOf);
      const depth = Math.min(around.length, WAYS.length - 1);
      const pieceSize = depth === 0 ? size / count : Math.min(...around) / WAYS[depth];
      const task = newTask(range, { overruns: depth, tried: depth > 0 });
      const pieces = piecesOf(task, Math.max(1, Math.round(sizeOf(range) / pieceSize)));
      return pieces.map((piece) => ({ ...piece, overran: around.includes(1) }));
    });
  });
}
