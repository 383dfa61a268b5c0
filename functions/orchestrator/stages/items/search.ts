/**
 * An item that ends its solver fails alone, and not the job. A dead solver cannot say which item it was, or whether it
 * was one at all, so the next attempts at its chunk may start only so many items. That limit grows until a solver dies
 * again, and then shrinks around the suspects. × is a death:
 *
 *     all ×   1   8   64 ×   32   16 ×   8 ×   4   2   1 ×   1 ×   verdict   all
 *
 * An item that keeps ending its solver alone gets a verdict, and one more attempt delivers that without calling it.
 * The search counts items, and not bytes, so it needs no guess at where they begin.
 */

import type { Chunk } from "../../../../shared/contract/chunks.js";
import { sizeOf } from "../../../../shared/contract/chunks.js";
import type { Failure } from "../../../../shared/errors/errors.js";
import { failureOf } from "../../../../shared/errors/errors.js";
import type { Attempt } from "../../../../shared/jobs/checkpoints.js";
import type { NextStep } from "../../scheduling/next-step.js";
import { decideNextStep, MAX_ATTEMPTS } from "../../scheduling/next-step.js";
import type { Reply } from "../../scheduling/reply.js";
import type { Split, Task } from "../../scheduling/tasks.js";
import { newTask } from "../../scheduling/tasks.js";

const GROWTH = 8;
/** The suspects are taken in this many steps. A timeout costs minutes, so after one the steps are smaller. */
const STEPS = { afterCrash: 2, afterTimeout: 16 };

export interface Search {
  /** How many items the next attempt may start. */
  mostItems: number;
  /** Once a limited attempt has died: how many items at the chunk's start may have caused that. */
  suspects?: number;
}

export interface ItemTask extends Task {
  search?: Search;
  /** Why the chunk's first item has been given up on. */
  verdict?: Failure;
}

/** How a solver has died. */
interface Death {
  isTimeout: boolean;
  cause: string;
  overrun: boolean;
}

/** It takes the place of `decideNextStep`. */
export function decideForItems<T>(task: ItemTask, reply: Reply<T>, overrun: boolean, split: Split): NextStep<T> {
  const hasSolverDied = reply.kind === "failed" || reply.kind === "timeout" || reply.kind === "memory";
  // An attempt with a verdict runs none of the user's code, so if that keeps failing, the job does.
  if (!hasSolverDied || task.verdict) return decideNextStep(task, reply, overrun, split);
  const next = taskAfter(task, { isTimeout: reply.kind === "timeout", cause: reply.cause, overrun });
  return next ? { name: "go on with", task: next } : { name: "retry after a back-off" };
}

/** Returns nothing if the same item is to run alone again. */
function taskAfter(task: ItemTask, { isTimeout, cause, overrun }: Death): ItemTask | undefined {
  const { chunk, search } = task;
  const isAlone = search?.mostItems === 1 || sizeOf(chunk) === 1;
  if (!isAlone) {
    const steps = isTimeout ? STEPS.afterTimeout : STEPS.afterCrash;
    const narrower = search
      ? { mostItems: Math.ceil(search.mostItems / steps), suspects: search.mostItems }
      : { mostItems: 1 };
    return { ...newTask(chunk, { tried: true, overruns: task.overruns + Number(overrun) }), search: narrower };
  }
  const isLastAttempt = overrun ? task.overranWhole : task.failures + 1 === MAX_ATTEMPTS;
  if (!isLastAttempt) return undefined;
  const verdict = isTimeout
    ? failureOf("ItemTimedOut", `the item alone ran out of time (${cause})`)
    : failureOf("ItemCrashed", `the item alone ended its solver (${cause})`);
  return { ...newTask(chunk, { tried: true }), verdict };
}

/** The search goes on after an attempt that has started all the items that it could, unless they were the last suspects. */
export function searchAfterSuccess({ mostItems, suspects }: Search): Search | undefined {
  if (suspects === undefined) return { mostItems: GROWTH * mostItems };
  const left = suspects - mostItems;
  return left > 0 ? { mostItems: Math.min(mostItems, Math.ceil(left / 2)), suspects: left } : undefined;
}

/**
 * A shift may end after any death, if that took minutes or the batch has a low rate. So a task takes up the search where
 * the earlier shifts' deaths at its start left it.
 */
export function resumeSearch(chunk: Chunk, deaths: readonly Attempt[]): ItemTask {
  let task: ItemTask = newTask(chunk);
  for (const { start, end, mostItems, outcome, overrun = false, cause = "no outcome in its solver's time" } of deaths) {
    if (start !== chunk.start || task.verdict) continue;
    // Whether an item ran alone goes by the chunk of that attempt, which this shift may have cut differently.
    const dead = { ...task, chunk: { start, end }, search: mostItems === undefined ? undefined : { mostItems } };
    const setback = overrun ? { overruns: dead.overruns + 1, overranWhole: true } : { failures: dead.failures + 1 };
    const aloneAgain = { ...dead, search: { mostItems: 1 }, tried: true, ...setback };
    task = taskAfter(dead, { isTimeout: outcome !== "failed", cause, overrun }) ?? aloneAgain;
  }
  return { ...task, chunk };
}
