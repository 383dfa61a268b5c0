/** A straggler is an attempt that takes far longer than the others did. Its solver may hang, so it gets a duplicate. */
import type { RunningAttempt, Task } from "./tasks.js";

const STRAGGLER_FACTOR = 3;
const MIN_STRAGGLER_MS = 1000;

/**
 * The task that should get a duplicate now, if any. `running` is in the order in which the attempts began, and
 * `solvedDurations` is how long each solved chunk took, which this sorts in place.
 */
export function findStraggler(
  running: readonly RunningAttempt[],
  solvedDurations: number[],
  unsolved: number,
  now: number,
): Task | undefined {
  const isHalfSolved = solvedDurations.length >= unsolved;
  if (!isHalfSolved) return undefined;
  const oldest = running.find(mayGetDuplicate);
  if (!oldest || now - oldest.startedAt <= MIN_STRAGGLER_MS) return undefined;
  const medianMs = solvedDurations.sort((a, b) => a - b)[Math.floor(solvedDurations.length / 2)];
  return now - oldest.startedAt > STRAGGLER_FACTOR * medianMs ? oldest.task : undefined;
}

function mayGetDuplicate({ task, role }: RunningAttempt): boolean {
  // A piece of a chunk that has overrun is slow for a known reason, and a duplicate would be no faster.
  return role !== "self" && !task.solved && !task.hasDuplicate && task.overruns === 0;
}
