/** The entry point of the report's script. It builds the page from the JSON that is embedded in it. */
import { formatCount } from "../../shared/wording/counts.js";
import type { ReportData } from "../data.js";
import { el, figures } from "./dom.js";
import { findingSection } from "./finding-section.js";
import { jobSection } from "./job-section.js";
import { listSection } from "./list-section.js";
import { mapSection } from "./map-section.js";

async function showReport(data: ReportData): Promise<void> {
  const { title, status, puzzle, options, answer, omittedEntries, error, warnings, finding, map, job, list } = data;
  const facts = [
    puzzle,
    ...(map ? [`${formatCount(map.width)} × ${formatCount(map.height)}`] : []),
    ...Object.entries(options).map(([name, value]) => `${name}=${value}`),
  ];
  document.title = `${title} · gridfan`;
  const parts = [
    el(
      "header",
      {},
      el("p", { class: "brand" }, "gridfan"),
      el("h1", {}, title),
      el("p", { class: "quiet" }, facts.join(" · ")),
    ),
    status === "succeeded"
      ? figures("answer", answer)
      : el("p", { class: "problem" }, error ? `Failed: ${error}` : `The job is ${status}, and has no answer.`),
    ...(omittedEntries ? [omissionNote(answer.length, omittedEntries)] : []),
    ...warnings.map((warning) => el("p", { class: "quiet" }, `Warning: ${warning}`)),
    ...(finding ? [findingSection(finding)] : []),
    ...(map ? [await mapSection(map, data)] : []),
    ...(list ? [listSection(list)] : []),
    ...(job ? [jobSection(job)] : []),
  ];
  document.querySelector("main")?.replaceChildren(...parts);
}

function omissionNote(shown: number, omitted: number): HTMLElement {
  const text = `These are the first ${shown} of the answer's ${formatCount(shown + omitted)} entries. --json has them all.`;
  return el("p", {}, text);
}

void showReport(JSON.parse(document.getElementById("data")?.textContent ?? ""));
