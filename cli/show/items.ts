/** Words how a batch's items stand. */

import type { ItemProgress } from "../../shared/stages/items/order.js";
import { placeOfItem } from "../../shared/stages/items/tally.js";
import { formatCount, formatCountOf } from "../../shared/wording/counts.js";

export function countItems({ done, failed }: ItemProgress): string {
  return `${formatCountOf(done, "item", "items")} done${failed > 0 ? `, ${formatCount(failed)} failed` : ""}`;
}

export function firstErrorsOf({ firstErrors }: ItemProgress): string[] {
  return firstErrors.map((item) => `${placeOfItem(item)}: ${item.error.message}`);
}
