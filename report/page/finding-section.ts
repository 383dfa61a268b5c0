/** The report's section on why the user's own answer is wrong. */
import type { Passage } from "../../shared/contract/drawing.js";
import { el } from "./dom.js";

export function findingSection(passages: readonly Passage[]): HTMLElement {
  return el("section", { class: "card finding", "aria-label": "What is wrong" }, ...passages.map(passageElement));
}

function passageElement({ title, text, details = [], map }: Passage): HTMLElement {
  return el(
    "div",
    { class: title ? "topic" : "" },
    el("p", {}, title && el("strong", {}, `${title}: `), text),
    ...details.map((detail) => el("p", {}, detail)),
    map && el("pre", {}, map),
  );
}
