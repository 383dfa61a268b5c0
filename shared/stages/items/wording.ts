/** Words how a batch's items stand. */

import type { ItemProgress } from "../../contract/items.js";
import type { ListSection } from "../../contract/list-section.js";
import { formatCount, formatCountOf } from "../../wording/counts.js";
import { printable, shortened } from "../../wording/printable.js";
import { type ItemTally, placeOfItem } from "./tally.js";

const MAX_LISTED = 100;
const MAX_ITEM_CHARACTERS = 300;

export function countItems({ done, failed }: ItemProgress): string {
  return `${formatCountOf(done, "item", "items")} done${failed > 0 ? `, ${formatCount(failed)} failed` : ""}`;
}

export function firstErrorsOf({ firstErrors }: ItemProgress): string[] {
  return firstErrors.map((item) => `${placeOfItem(item)}: ${item.error.message}`);
}

/** The section of a report. */
export function sectionOnItems({ counts, failed }: ItemTally): ListSection {
  const entries = failed.slice(0, MAX_LISTED).map((failure) => ({
    place: placeOfItem(failure),
    code: failure.itemJson && printable(shortened(failure.itemJson, MAX_ITEM_CHARACTERS)),
    text: printable(failure.error.message),
  }));
  const caption =
    entries.length < failed.length
      ? `These are the first ${entries.length} of the ${formatCount(failed.length)} failed items. failed.jsonl in the output has them all.`
      : "These are the failed items, which failed.jsonl in the output has too.";
  const figures: ListSection["figures"] = [
    ["done", formatCount(counts.items)],
    ["failed", formatCount(failed.length)],
  ];
  return { title: "Items", figures, caption, entries };
}
