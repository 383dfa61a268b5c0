import type { ListSection } from "../../shared/contract/list-section.js";
import { el, figures } from "./dom.js";

export function listSection({ title, figures: counts, caption, entries }: ListSection): HTMLElement {
  const rows = entries.map(({ place, code, text }) =>
    el(
      "li",
      {},
      el("p", { class: "quiet" }, place),
      code !== undefined && el("p", {}, el("code", {}, code)),
      el("p", {}, text),
    ),
  );
  return el(
    "section",
    { class: "card" },
    el("h2", {}, title),
    figures("stats", counts),
    rows.length > 0 && el("p", { class: "quiet" }, caption),
    rows.length > 0 && el("ol", { class: "errors" }, ...rows),
  );
}
