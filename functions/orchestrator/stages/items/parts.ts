/** Puts accepted parts in their place under `records/`. */

import pMap from "p-map";
import { jobKeys, outputKeys } from "../../../../shared/jobs/keys.js";
import type { Store } from "../../../../shared/jobs/store.js";
import type { OutputLog } from "../../../../shared/stages/items/in-bucket/log.js";
import type { AcceptedPart } from "../../../../shared/stages/items/memory/change.js";

export const COPIES_AT_ONCE = 24;

/** Makes the copies that an earlier orchestrator has left undone. Returns the names of the accepted parts that are lost. */
export async function placeEarlierParts(store: Store, log: OutputLog): Promise<string[]> {
  const parts = log.state.tally.recentParts;
  const prefix = outputKeys.records(log.name);
  const inPlace = new Set<string>();
  for await (const { objects } of parts.length > 0 ? store.pages(prefix) : []) {
    for (const { key, size } of objects) if (size > 0) inPlace.add(key.slice(prefix.length));
  }
  const missing = parts.filter(({ name }) => !inPlace.has(name));
  const placed = await pMap(missing, (part) => placePart(store, log, part), { concurrency: COPIES_AT_ONCE });
  return missing.filter((_, index) => !placed[index]).map(({ name }) => name);
}

/**
 * Returns false if the staged part has expired. An empty file then takes its name, so that a copy which another
 * orchestrator has under way cannot land beside the part that will replace it.
 */
export async function placePart(store: Store, log: OutputLog, { staged, name, bytes }: AcceptedPart): Promise<boolean> {
  const key = outputKeys.records(log.name) + name;
  if (await store.copy(jobKeys.stagedPart(log.latestJobId, staged), key, bytes)) return true;
  await store.put(key, new Uint8Array(), { onlyIf: "absent" });
  return (await store.head(key))?.size === bytes;
}
