/** What the report shows of a batch's items. */

import { placeOfItem } from "../shared/contract/item-tally.js";
import type { FailedItem } from "../shared/contract/items.js";
import { printable } from "../shared/text/printable.js";
import type { ItemsData } from "./data.js";

const MAX_FAILURES = 100;
const MAX_ITEM_CHARACTERS = 300;

export function itemsData(done: number, failed: readonly FailedItem[]): ItemsData {
  const failures = failed.slice(0, MAX_FAILURES).map((failure) => ({
    place: placeOfItem(failure),
    item: failure.itemJson && printable(shortened(failure.itemJson)),
    error: printable(failure.error.message),
  }));
  return { done, failed: failed.length, failures };
}

function shortened(json: string): string {
  return json.length > MAX_ITEM_CHARACTERS ? `${json.slice(0, MAX_ITEM_CHARACTERS)}…` : json;
}
