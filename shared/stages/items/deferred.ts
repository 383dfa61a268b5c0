/** Finds the ranges in which a delivery has left items for another try. */

import type { Chunk } from "../../contract/chunks.js";
import { rangeAt } from "../../contract/chunks.js";
import type { Delivery } from "./order.js";
import { unitAt } from "./tally.js";

/**
 * Deferred items that follow each other make one range, so that one solver gets them, and a group stays whole. The units
 * between them belong to that range, and so are no longer done in the delivery that is returned.
 */
export function takeOutDeferred(delivery: Delivery): { delivery: Delivery; again: Chunk[] } {
  const { done, failed, abandoned, deferred } = delivery;
  if (deferred.length === 0) return { delivery, again: [] };
  const others = [
    ...done.flatMap(({ start, items }) => (items > 0 ? start : [])),
    ...failed.map(positionOf),
    ...abandoned,
  ];
  const isDeferred = new Set(deferred.map(positionOf));
  const again: Chunk[] = [];
  let open: Chunk | undefined;
  for (const position of [...others, ...isDeferred].sort((a, b) => a - b)) {
    if (!isDeferred.has(position)) open = undefined;
    else if (open) open.end = position + 1;
    else {
      open = unitAt(position);
      again.push(open);
    }
  }
  return { delivery: { ...delivery, done: done.filter(({ start }) => !rangeAt(again, start)) }, again };
}

function positionOf({ position }: { position: number }): number {
  return position;
}
