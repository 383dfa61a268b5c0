/**
 * How the scheduling of a batch's items differs. An attempt has effects outside, so it gets no duplicate. It may hand
 * units back. And an item that ends its solver fails alone, and not the job.
 *
 * To find that item, a chunk whose solver has died is split until it holds about one item. From then on its solver runs
 * only the first. If that keeps dying, the item gets a verdict, and one more attempt reports it without calling it.
 */

import { chunkName } from "../../../shared/contract/chunks.js";
import type { Failure } from "../../../shared/errors/errors.js";
import { failureOf, hasCode } from "../../../shared/errors/errors.js";
import type { Attempt } from "../../../shared/jobs/checkpoints.js";
import { NAMES_OF_PROPS } from "../../../shared/jobs/setting-names.js";
import type { ItemOrder } from "../../../shared/stages/items/order.js";
import type { NextStep } from "./next-step.js";
import { decideNextStep, MAX_ATTEMPTS } from "./next-step.js";
import type { HandedBack, Reply } from "./reply.js";
import type { Split, Task } from "./tasks.js";
import { canSplit, newTask, piecesAfter } from "./tasks.js";

/** A crash may have nothing to do with the chunk, so it is only halved. */
const PIECES_AFTER_CRASH = 2;

/** What a task's history asks of its next attempt. */
export type Terms = Pick<ItemOrder, "alone" | "verdict">;

export function termsOf({ chunk, tried, verdict }: Task, split: Split, names = NAMES_OF_PROPS): Terms {
  const remedy = hasCode(verdict, "ItemTimedOut") ? `; if it is only slow, raise ${names.solverTimeout}` : "";
  return {
    alone: tried && !canSplit(chunk, split),
    verdict: verdict && { ...verdict, message: verdict.message + remedy },
  };
}

/** It takes the place of `decideNextStep`. */
export function decideNextStepForItems<T>(
  task: Readonly<Task>,
  reply: Reply<T>,
  overrun: boolean,
  split: Split,
): NextStep<T> {
  const hasSolverDied = reply.kind === "failed" || reply.kind === "timeout" || reply.kind === "memory";
  // An attempt with a verdict runs none of the user's code, so if that keeps failing, the job does.
  if (!hasSolverDied || task.verdict) return decideNextStep(task, reply, overrun, split);
  if (canSplit(task.chunk, split)) {
    return { name: "split", pieces: overrun ? piecesAfter(task.overruns + 1) : PIECES_AFTER_CRASH };
  }
  const isLastAttempt = overrun ? task.overranWhole : task.failures + 1 === MAX_ATTEMPTS;
  if (!isLastAttempt) return { name: "retry after a back-off" };
  return { name: "give up on the item", verdict: verdictOn(reply.kind === "timeout", reply.cause) };
}

/** The tasks for what an attempt has handed back. The rest is shared with as many idle solvers as it is worth. */
export function tasksHandedBack(
  task: Task,
  { abandoned, deferred, rest, mostPieces }: HandedBack,
  { idleSolvers, split }: { idleSolvers: number; split: Split },
): { abandoned: Task[]; rest: Task[] } {
  // If an item that ran alone has done no harm, the one that did may come next.
  const { alone: tried } = termsOf(task, split);
  const pieces = Math.max(1, Math.min(mostPieces, 1 + idleSolvers));
  return {
    abandoned: abandoned.map((chunk) => newTask(chunk, { overruns: 1, tried: true, overranWhole: true })),
    rest: [
      ...split(rest, pieces).map((chunk) => newTask(chunk, { tried })),
      ...deferred.map((chunk) => newTask(chunk)),
    ],
  };
}

/** A shift may end between an item's last overrun and the attempt that reports it. The next shift then does that. */
export function withEarlierVerdicts(tasks: readonly Task[], attempts: readonly Attempt[]): Task[] {
  const overruns = attempts.filter(({ overrun, outcome }) => overrun && outcome !== "ok");
  return tasks.map((task) => {
    if (!task.overranWhole) return task;
    const [, second] = overruns.filter((attempt) => chunkName(attempt) === chunkName(task.chunk));
    return second ? withVerdict(task, verdictOn(second.outcome === "timeout", second.cause ?? "")) : task;
  });
}

export function withVerdict({ chunk }: Task, verdict: Failure): Task {
  return { ...newTask(chunk, { tried: true }), verdict };
}

function verdictOn(hasTimedOut: boolean, cause: string): Failure {
  return hasTimedOut
    ? failureOf("ItemTimedOut", `the item alone ran out of time (${cause})`)
    : failureOf("ItemCrashed", `the item alone ended its solver (${cause})`);
}
