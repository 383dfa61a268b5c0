/** What the report shows of a batch's items. */

import { type ItemTally, placeOfItem } from "../shared/stages/items/tally.js";
import { printable, shortened } from "../shared/wording/printable.js";
import type { ItemsData } from "./data.js";

const MAX_FAILURES = 100;
const MAX_ITEM_CHARACTERS = 300;

export function itemsData({ counts, failed }: ItemTally): ItemsData {
  const failures = failed.slice(0, MAX_FAILURES).map((failure) => ({
    place: placeOfItem(failure),
    item: failure.itemJson && printable(shortened(failure.itemJson, MAX_ITEM_CHARACTERS)),
    error: printable(failure.error.message),
  }));
  return { done: counts.items, failed: failed.length, failures };
}
