/** Turns what a solver says of a chunk of items into the reply that the scheduler goes by. */

import { inOrder, joinTouching, sizeOf } from "../../../../shared/contract/chunks.js";
import { takeOutDeferred } from "../../../../shared/stages/items/deferred.js";
import type { ItemsReply } from "../../../../shared/stages/items/in-bucket/messages.js";
import type { Delivery, ItemOrder } from "../../../../shared/stages/items/order.js";
import type { ItemRanges } from "../../../../shared/stages/items/stage.js";
import { unitAt } from "../../../../shared/stages/items/tally.js";
import type { Reply } from "../../scheduling/reply.js";
import { replyForFailure } from "../../scheduling/reply.js";
import type { Task } from "../../scheduling/tasks.js";
import { newTask } from "../../scheduling/tasks.js";
import type { ItemTask } from "./search.js";
import { searchAfterSuccess } from "./search.js";

/** A rest is not shared out in pieces that would take less time than this. */
const MIN_PIECE_MS = 250;

/** What was asked of a solver, and how long it took. */
export interface Asked {
  task: ItemTask;
  picked: ItemRanges;
  order: ItemOrder;
  durationMs: number;
}

export function readItemsReply(reply: ItemsReply, asked: Asked): Reply<Delivery> {
  const { task, order, durationMs } = asked;
  const { chunk } = task;
  if ("error" in reply) return replyForFailure(reply.error);
  if ("crash" in reply) return { kind: "failed", cause: reply.crash, overran: true };
  const { report, cold, fetched } = reply;
  if (!answersOrder(report, order)) return { kind: "failed", cause: "malformed reply: it is for other units" };

  const { delivery, again } = takeOutDeferred(report);
  const { abandoned, stoppedAt, turns } = delivery;
  if (turns?.count === 0) {
    // The solver was too early or too late for its turn, which says nothing about the task.
    const same = { ...task, chunk: { start: stoppedAt, end: chunk.end }, running: 0, solved: false };
    return { kind: "ok", value: delivery, cold, fetched, idle: true, handBack: () => [same] };
  }
  const hasGotNowhere = stoppedAt === chunk.start || (sizeOf(chunk) === 1 && abandoned.length > 0);
  if (hasGotNowhere)
    return { kind: "timeout", cause: `no outcome in ${Math.round(durationMs / 1000)} s`, overran: true };

  const overran = abandoned.length > 0 && itemsStarted(delivery) === abandoned.length;
  const handBack = (idleSolvers: number): Task[] => [
    ...tasksForRest(delivery, asked, idleSolvers),
    ...again.map((range) => newTask(range)),
    ...abandoned.map((position) => newTask(unitAt(position), { overruns: 1, tried: true, overranWhole: true })),
  ];
  return { kind: "ok", value: delivery, cold, fetched, overran, handBack };
}

/** The units that the solver has not reached are shared with as many idle solvers as they are worth. */
function tasksForRest(delivery: Delivery, { task, picked, durationMs }: Asked, idleSolvers: number): ItemTask[] {
  const rest = { start: delivery.stoppedAt, end: task.chunk.end };
  const items = itemsStarted(delivery);
  if (items === task.search?.mostItems) {
    const search = searchAfterSuccess(task.search);
    return picked.split(rest, 1).map((chunk) => ({ ...newTask(chunk, { tried: true }), search }));
  }
  const restMs = (durationMs * picked.itemsIn(rest)) / Math.max(1, items - delivery.abandoned.length);
  // A verdict says nothing about the pace. Halving still spreads a chunk in which many items end their solvers.
  const worthPieces = task.verdict ? 2 : Math.floor(restMs / MIN_PIECE_MS);
  return picked.split(rest, Math.max(1, Math.min(worthPieces, 1 + idleSolvers))).map((chunk) => newTask(chunk));
}

function itemsStarted({ done, failed, deferred, abandoned }: Delivery): number {
  return done.reduce((sum, { items }) => sum + items, failed.length + deferred.length + abandoned.length);
}

/** Whether a delivery accounts for each unit of its order, up to where it has stopped, exactly once. */
function answersOrder({ done, failed, abandoned, deferred, stoppedAt }: Delivery, { stretches }: ItemOrder): boolean {
  const ranges = stretches.flatMap((stretch) => stretch.ranges);
  const reached = ranges
    .filter(({ start }) => start < stoppedAt)
    .map(({ start, end }) => ({ start, end: Math.min(end, stoppedAt) }));
  const positions = [...[...failed, ...deferred].map(({ position }) => position), ...abandoned];
  const reported = inOrder([...done, ...positions.map(unitAt)]);
  const isWithinOrder = ranges[0].start <= stoppedAt && stoppedAt <= ranges[ranges.length - 1].end;
  return isWithinOrder && JSON.stringify(joinTouching(reported)) === JSON.stringify(joinTouching(reached));
}
