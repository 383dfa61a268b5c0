/** One attempt at a chunk of a batch's items. A solver makes it, or the orchestrator if it can get no solver. */

import { hasCode, messageOf } from "../../../shared/errors/errors.js";
import type { PinnedFile } from "../../../shared/jobs/file-list.js";
import { filesInStore } from "../../../shared/jobs/file-list.js";
import { itemWorkOf } from "../../../shared/kinds/catalog.js";
import type { Selection } from "../../../shared/kinds/kind.js";
import { outputInStore } from "../../../shared/stages/items/in-bucket/item-output.js";
import type { ItemsReply } from "../../../shared/stages/items/in-bucket/messages.js";
import type { ItemOrder } from "../../../shared/stages/items/order.js";
import type { ItemWorkContext } from "../../../shared/stages/items/stage.js";
import type { Services } from "../../services.js";
import { storesForChunk } from "../../services.js";
import { SlowDowns } from "./slow-downs.js";

export interface ItemAttempt extends Pick<ItemWorkContext, "callUserCode"> {
  jobId: string;
  /** The pipeline's own bucket. */
  bucket: string;
  source: { bucket: string; files: readonly PinnedFile[] };
  order: ItemOrder;
  limitMs: number;
}

/** It throws for a fault that is not the user's code's doing, such as an outage. */
export async function attemptItems(
  services: Services,
  selection: Selection,
  { jobId, bucket, source, order, limitMs, callUserCode }: ItemAttempt,
): Promise<ItemsReply> {
  const { clock, random, deployed, filesAtOnce } = services;
  const slowDowns = new SlowDowns(services, limitMs);
  const storeOn = storesForChunk(services, limitMs, (refusals, cause) => slowDowns.wait(refusals, cause));
  const [own, input] = [storeOn(bucket), storeOn(source.bucket)];
  const crashed = new AbortController();
  const io = { files: filesInStore(input, source.files), output: outputInStore(own, jobId, services) };
  const context = { ...io, filesAtOnce, clock, random, limitMs, callUserCode, signal: crashed.signal };
  try {
    const worked = await deployed.supervise(() => itemWorkOf(selection).workOn(selection, order, context));
    const report = slowDowns.excuse(worked, order);
    const requests = input.requests.reads + own.requests.reads;
    return { report, fetched: { requests, bytes: input.bytesRead, writes: own.requests.writes } };
  } catch (error) {
    // An item's own errors are in the report, so this code can only be the supervisor's.
    if (!hasCode(error, "PuzzleError")) throw error;
    // An error that nobody awaited may be any item's, even one that seemed to succeed. So none of them counts.
    crashed.abort(error);
    return { crash: messageOf(error) };
  }
}
