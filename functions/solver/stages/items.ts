/** One attempt at a chunk of a batch's items. A solver makes it, or the orchestrator if it can get no solver. */

import { filesInStore } from "../../../shared/jobs/file-list.js";
import { itemStageOf } from "../../../shared/kinds/catalog.js";
import type { Selection } from "../../../shared/kinds/kind.js";
import { Crash } from "../../../shared/modules/supervise.js";
import { outputInStore } from "../../../shared/stages/items/in-bucket/item-output.js";
import type { ItemsReply, ItemsRequest } from "../../../shared/stages/items/in-bucket/messages.js";
import type { ItemWorkContext } from "../../../shared/stages/items/stage.js";
import type { Services } from "../../services.js";
import { storesForChunk } from "../../services.js";
import { SlowDowns } from "./slow-downs.js";

/** The work stops when the signal aborts. It throws for a fault that is no item's own, such as an outage. */
export async function attemptItems(
  services: Services,
  selection: Selection,
  { jobId, bucket, source, output, items: { order, limitMs } }: ItemsRequest,
  control: Pick<ItemWorkContext, "callUserCode" | "signal">,
): Promise<ItemsReply> {
  const { clock, random, filesAtOnce } = services;
  const slowDowns = new SlowDowns(services, limitMs);
  const storeOn = storesForChunk(services, limitMs, (refusals, cause) => slowDowns.wait(refusals, cause));
  const [own, input] = [storeOn(bucket), storeOn(source.bucket)];
  const io = { files: filesInStore(input, source.files), output: outputInStore(own, { jobId, output }, services) };
  const context = { ...io, ...control, filesAtOnce, clock, random, limitMs };
  const report = slowDowns.excuse(await itemStageOf(selection).workOn(order, context), order);
  const requests = input.requests.reads + own.requests.reads;
  return { report, fetched: { requests, bytes: input.bytesRead, writes: own.requests.writes } };
}

/** Makes an attempt in a solver. That outlives a crash of the user's code, so that it can say what happened. */
export async function superviseItems(
  services: Services,
  selection: Selection,
  request: ItemsRequest,
): Promise<ItemsReply> {
  const crashed = new AbortController();
  try {
    return await services.deployed.supervise(() =>
      attemptItems(services, selection, request, { signal: crashed.signal }),
    );
  } catch (error) {
    if (!(error instanceof Crash)) throw error;
    // An error that nobody awaited may be any item's, even one that seemed to succeed. So none of them counts.
    crashed.abort(error);
    return { crash: error.message };
  }
}
