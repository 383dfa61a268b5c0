/** Words how a batch's items stand. */

import type { ItemProgress } from "../../contract/items.js";
import type { ListSection } from "../../contract/list-section.js";
import type { Result } from "../../contract/result.js";
import { formatCount, formatCountOf } from "../../wording/counts.js";
import { printable, quote, shortened } from "../../wording/printable.js";
import type { FailedItem } from "./order.js";
import { type ItemTally, placeOfItem } from "./tally.js";

const MAX_LISTED = 100;
const MAX_ITEM_CHARACTERS = 300;

export function countItems({ done, failed }: ItemProgress): string {
  return `${formatCountOf(done, "item", "items")} done${failed > 0 ? `, ${formatCount(failed)} failed` : ""}`;
}

/** What a job says before its first item. */
export function describeSkipped({ files, items }: NonNullable<ItemProgress["skipped"]>): string {
  const ofFiles = files > 0 ? `; ${formatCountOf(files, "file is", "files are")} done, and not read again` : "";
  return `skipping ${formatCountOf(items, "item", "items")} that the output has already${ofFiles}`;
}

export function firstErrorsOf({ firstErrors }: ItemProgress): string[] {
  return firstErrors.map((item) => `${placeOfItem(item)}: ${item.error.message}`);
}

/** The warnings about a whole output in CSV: for strings that got an apostrophe, and for fields that may be mistyped. */
export function warningsAboutCsv({ done }: Pick<ItemTally, "done">): string[] {
  const parts = done.flatMap(({ part }) => part ?? []);
  const unseen = parts[0]?.fieldsUnseen?.filter((field) => parts.every((part) => part.fieldsUnseen?.includes(field)));
  const aboutFields = (unseen ?? []).map((field) => `no record has the field ${quote(field)}, so its column is empty`);
  const escaped = parts.reduce((sum, part) => sum + (part.escaped ?? 0), 0);
  if (escaped === 0) return aboutFields;
  const strings = formatCountOf(escaped, "string in the output has", "strings in the output have");
  const why = "so that no spreadsheet finds a formula; escapeFormulas: false keeps strings exact";
  return [...aboutFields, `${strings} got an apostrophe, ${why}`];
}

/** What a report shows of a job's items. The failed ones are those of its whole output. */
interface ItemsToReport extends Pick<Result, "into" | "limit"> {
  done: number;
  skipped?: number;
  failed: readonly FailedItem[];
}

/** The section of a report. */
export function sectionOnItems({ done, skipped, failed, into, limit }: ItemsToReport): ListSection {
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
    ["done", formatCount(done)],
    ["failed", formatCount(failed.length)],
  ];
  if (skipped !== undefined) figures.push(["skipped", formatCount(skipped)]);
  if (limit !== undefined) figures.push(["limit", formatCount(limit)]);
  return { title: into === undefined ? "Items" : `Items of the output ${into}`, figures, caption, entries };
}
