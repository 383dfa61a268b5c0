/** The report's section on a batch's items. */

import { formatCount } from "../../shared/wording/counts.js";
import type { ItemsData } from "../data.js";
import { el, figures } from "./dom.js";

export function itemsSection({ done, failed, failures }: ItemsData): HTMLElement {
  const entries = failures.map(({ place, item, error }) =>
    el(
      "li",
      {},
      el("p", { class: "quiet" }, place),
      item !== undefined && el("p", {}, el("code", {}, item)),
      el("p", {}, error),
    ),
  );
  const heading =
    failures.length < failed
      ? `These are the first ${failures.length} of the ${formatCount(failed)} failed items. failed.jsonl in the output has them all.`
      : "These are the failed items, which failed.jsonl in the output has too.";
  return el(
    "section",
    { class: "card" },
    el("h2", {}, "Items"),
    figures("stats", [
      ["done", formatCount(done)],
      ["failed", formatCount(failed)],
    ]),
    failed > 0 && el("p", { class: "quiet" }, heading),
    failed > 0 && el("ol", { class: "errors" }, ...entries),
  );
}
