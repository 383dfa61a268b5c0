/**
 * A task is a chunk that is to be solved, with its history. A chunk is a range of units, such as candidate cells or
 * bytes. An attempt overruns if it uses up a solver's time or memory, and its chunk is then split, to find the unit at
 * fault or pieces that are small enough.
 *
 * A timeout costs minutes, so halving down to one unit would take an hour. Each overrun in a row splits finer, and four
 * of them (2 × 32 × 512 × 4,096 pieces) narrow a chunk of 134 million units down to one. █ overruns, and ░ is solved:
 *
 *     ████████████████     the chunk
 *     ░░░░░░░░████████     its 2 pieces
 *             ░░░█░░░░     the 32 pieces of the second, and so on
 */

import type { Chunk } from "../../../shared/contract/chunks.js";
import { chunkName, gaps, sizeOf, splitAt } from "../../../shared/contract/chunks.js";
import type { Attempt } from "../../../shared/jobs/checkpoints.js";

/** Splits a range into about `count` chunks. It gives the range itself if that cannot be split, as one unit cannot. */
export type Split = (range: Chunk, count: number) => Chunk[];

export function canSplit(chunk: Chunk, split: Split): boolean {
  return split(chunk, 2).length > 1;
}

export interface Task {
  chunk: Chunk;
  /** How often this chunk, and the larger chunks that it was split from, have overrun. */
  overruns: number;
  /** True only for a chunk that cannot be split and has overrun, since any other is replaced by its pieces. */
  overranWhole: boolean;
  /** Whether a solver has worked on these units before, which makes the next attempt a retry. */
  tried: boolean;
  /** How many attempts at this very chunk have failed. Throttles and outages do not count. */
  failures: number;
  /** After a failure, no new attempt starts before this time. */
  backOffUntil?: number;
  /** How many attempts at it are running. It is two while there is a duplicate. */
  running: number;
  /** Whether its latest attempt is a duplicate. A slow attempt gets only one. */
  hasDuplicate: boolean;
  solved: boolean;
}

/** An attempt at a task that has begun and has no reply yet. */
export interface RunningAttempt {
  task: Task;
  /** Whether it is a first attempt, a retry or a duplicate, or is made by the orchestrator itself. */
  role: Attempt["kind"];
  startedAt: number;
  /** What S3 charges for retrieving the chunk's bytes. */
  feeUsd: number;
  /** Aborting it drops the connection. Lambda runs the solver to its end all the same. */
  request: AbortController;
}

/** Into how many pieces a chunk is split after its first overrun, after its second in a row, and so on. */
const PIECES_AFTER_OVERRUNS = [2, 32, 512, 4096, 4096];
const MAX_SPLITS = PIECES_AFTER_OVERRUNS.length;

/** `overruns` counts from 1, and includes the one that has just happened. */
export function piecesAfter(overruns: number): number {
  return PIECES_AFTER_OVERRUNS[Math.min(overruns, MAX_SPLITS) - 1];
}

/** Whether one more overrun ends the job: it is this very chunk's second, or the table above has no split left for it. */
export function isOnLastOverrun({ overranWhole, overruns }: Task): boolean {
  return overranWhole || overruns >= MAX_SPLITS;
}

export function newTask(chunk: Chunk, history?: Partial<Pick<Task, "overruns" | "tried" | "overranWhole">>): Task {
  const { overruns = 0, tried = false, overranWhole = false } = history ?? {};
  return { chunk, overruns, tried, overranWhole, failures: 0, running: 0, hasDuplicate: false, solved: false };
}

/** The chunks that have overrun in some attempts, each once. */
export function chunksThatOverran(attempts: readonly Attempt[]): Chunk[] {
  const overruns = attempts.filter(({ overrun }) => overrun);
  return [...new Map(overruns.map((attempt) => [chunkName(attempt), attempt])).values()];
}

/**
 * The tasks with which a shift begins. They cover all units that are not solved yet. Where chunks overran in earlier
 * shifts, the units are split as finely as they were then, so that the search for the unit at fault does not restart.
 */
export function tasksLeft(
  { size, split }: { size: number; split: Split },
  initialChunks: number,
  solved: readonly Chunk[],
  overran: readonly Chunk[],
): Task[] {
  const edges = overran.flatMap(({ start, end }) => [start, end]);
  // After this split, each range lies either wholly inside or wholly outside each chunk that overran.
  const ranges = gaps(size, solved).flatMap((gap) => splitAt(gap, edges));
  return ranges.flatMap((range) => {
    const enclosing = overran.filter(({ start, end }) => start <= range.start && range.end <= end);
    if (enclosing.length > 0) return tasksAfterOverruns(range, enclosing, split);
    return chunksOfSize(range, size / initialChunks, split).map((chunk) => newTask(chunk));
  });
}

/** The range is split as the smallest of the chunks that overran around it would have been. */
function tasksAfterOverruns(range: Chunk, enclosing: readonly Chunk[], split: Split): Task[] {
  const overruns = Math.min(enclosing.length, MAX_SPLITS);
  const smallest = enclosing.reduce((one, other) => (sizeOf(other) < sizeOf(one) ? other : one));
  const history = { overruns, tried: true, overranWhole: !canSplit(smallest, split) };
  return chunksOfSize(range, sizeOf(smallest) / piecesAfter(overruns), split).map((chunk) => newTask(chunk, history));
}

function chunksOfSize(range: Chunk, unitsEach: number, split: Split): Chunk[] {
  return split(range, Math.max(1, Math.round(sizeOf(range) / unitsEach)));
}
