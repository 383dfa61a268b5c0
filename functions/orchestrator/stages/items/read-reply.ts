/** Turns what a solver says of a chunk of items into the reply that the scheduler goes by. */

import type { Chunk } from "../../../../shared/contract/chunks.js";
import { inOrder, joinTouching, sizeOf } from "../../../../shared/contract/chunks.js";
import type { ItemsReply } from "../../../../shared/stages/items/in-bucket/messages.js";
import type { ItemOrder, ItemReport } from "../../../../shared/stages/items/order.js";
import type { ItemRanges, NotedReport } from "../../../../shared/stages/items/stage.js";
import { unitAt } from "../../../../shared/stages/items/tally.js";
import type { Reply } from "../../scheduling/reply.js";
import { replyForFailure } from "../../scheduling/reply.js";

/** A rest is not shared out in pieces that would take less time than this. */
const MIN_PIECE_MS = 250;

/** What was asked of a solver, and how long it took. */
export interface Asked {
  chunk: Chunk;
  picked: ItemRanges;
  order: ItemOrder;
  durationMs: number;
}

export function readItemsReply(reply: ItemsReply, { chunk, picked, order, durationMs }: Asked): Reply<NotedReport> {
  if ("error" in reply) return replyForFailure(reply.error);
  if ("crash" in reply) return { kind: "failed", cause: reply.crash, overran: true };
  const { report, cold, fetched } = reply;
  if (!answersOrder(report, order)) return { kind: "failed", cause: "malformed reply: it is for other units" };

  const { done, failed, abandoned, deferred, stoppedAt } = report;
  const hasGotNowhere = stoppedAt === chunk.start || (sizeOf(chunk) === 1 && abandoned.length > 0);
  if (hasGotNowhere)
    return { kind: "timeout", cause: `no outcome in ${Math.round(durationMs / 1000)} s`, overran: true };

  const rest = { start: stoppedAt, end: chunk.end };
  const items = done.reduce((sum, range) => sum + range.items, failed.length + deferred.length);
  const restMs = (durationMs * picked.itemsIn(rest)) / Math.max(1, items);
  const handedBack = {
    abandoned: abandoned.map(unitAt),
    deferred: deferred.map(({ position }) => unitAt(position)),
    rest,
    mostPieces: Math.floor(restMs / MIN_PIECE_MS),
  };
  return { kind: "ok", value: report, cold, fetched, handedBack, overran: items === 0 && abandoned.length > 0 };
}

/** Whether a report accounts for each unit of its order, up to where it has stopped, exactly once. */
function answersOrder({ done, failed, abandoned, deferred, stoppedAt }: ItemReport, { stretches }: ItemOrder): boolean {
  const ranges = stretches.flatMap((stretch) => stretch.ranges);
  const reached = ranges
    .filter(({ start }) => start < stoppedAt)
    .map(({ start, end }) => ({ start, end: Math.min(end, stoppedAt) }));
  const positions = [...[...failed, ...deferred].map(({ position }) => position), ...abandoned];
  const reported = inOrder([...done, ...positions.map(unitAt)]);
  const isWithinOrder = ranges[0].start <= stoppedAt && stoppedAt <= ranges[ranges.length - 1].end;
  return isWithinOrder && JSON.stringify(joinTouching(reported)) === JSON.stringify(joinTouching(reached));
}
