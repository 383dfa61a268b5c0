/** The report's section on the job: its figures, and a timeline with a row per chunk and a bar per attempt. */
import { chunkName } from "../../shared/contract/chunks.js";
import type { Attempt } from "../../shared/jobs/checkpoints.js";
import { formatCount } from "../../shared/wording/counts.js";
import type { JobData } from "../data.js";
import { countsOf, formatBytes, formatDollars, formatDuration } from "../figures.js";
import { el, figures } from "./dom.js";

/** How a fact about an attempt is shown: as a mark on its bar, and in words in the legend and the table. */
interface Label {
  mark: string;
  words: string;
}

const OUTCOMES: Record<Attempt["outcome"], Label> = {
  ok: { mark: "", words: "solved" },
  failed: { mark: "×", words: "failed" },
  timeout: { mark: "T", words: "timed out" },
  throttled: { mark: "▲", words: "throttled" },
  unused: { mark: "", words: "not needed or not awaited" },
};
const KINDS: Record<Attempt["kind"], Label> = {
  first: { mark: "", words: "first attempt" },
  retry: { mark: "R", words: "retry" },
  duplicate: { mark: "D", words: "duplicate" },
  self: { mark: "S", words: "in the orchestrator" },
};
const COLD_START: Label = { mark: "C", words: "cold start" };

export function jobSection(job: JobData): HTMLElement {
  const { jobId, stats, simulated, attempts, omitted } = job;
  const summary = figures("stats", [
    ["time", formatDuration(stats.durationMs)],
    ["estimated cost", formatDollars(stats.estimatedCostUsd)],
    ...(stats.bytesRead ? [["read by solvers", formatBytes(stats.bytesRead)] satisfies [string, string]] : []),
    ...countsOf(stats).map(({ count, noun }): [string, string] => [noun, count]),
  ]);
  const whereItRan = simulated
    ? "ran on the local runtime, a simulation. The cost is what these times would come to at AWS's list prices."
    : "ran on AWS. The cost is estimated from list prices.";
  return el(
    "section",
    { class: "card" },
    el("h2", {}, "Where the time went"),
    el("p", { class: "quiet" }, `Job ${jobId} ${whereItRan}`),
    summary,
    ...(attempts.length > 0 ? [legend(attempts), timeline(job), table(job)] : []),
    Boolean(omitted) &&
      el("p", { class: "quiet" }, `${formatCount(omitted ?? 0)} attempts of later chunks are left out.`),
  );
}

function legend(attempts: Attempt[]): HTMLElement {
  const entry = (className: string, { mark, words }: Label): HTMLElement =>
    el("li", {}, el("span", { class: `bar ${className}` }, mark), words);
  const outcomes = Object.entries(OUTCOMES).filter(([name]) => attempts.some(({ outcome }) => outcome === name));
  const kinds = Object.entries(KINDS).filter(
    ([name]) => name !== "first" && attempts.some(({ kind }) => kind === name),
  );
  const cold = attempts.some((attempt) => attempt.cold) && entry("ok cold", COLD_START);
  return el(
    "ul",
    { class: "key" },
    ...outcomes.map(([name, text]) => entry(name, text)),
    cold,
    ...kinds.map(([name, text]) => entry(`ok ${name}`, text)),
  );
}

function timeline({ attempts, startedAt, stats }: JobData): HTMLElement {
  const endMsOf = (attempt: Attempt): number => attempt.startedAt + attempt.durationMs - startedAt;
  // The span is a divisor below, so it must not be zero.
  const spanMs = attempts.reduce((latest, attempt) => Math.max(latest, endMsOf(attempt)), stats.durationMs) || 1;
  const percentOfSpan = (ms: number): string => `${(100 * ms) / spanMs}%`;
  const rows = new Map<string, HTMLElement>();
  for (const attempt of attempts.toSorted(inTimelineOrder)) {
    const { kind, outcome, cold } = attempt;
    const track = rows.get(rowOf(attempt)) ?? el("div", { class: "track" });
    rows.set(rowOf(attempt), track);
    const marks = marksOf(attempt);
    const title = `${describeAttempt(attempt)}, ${formatDuration(attempt.durationMs)}`;
    const bar = el("span", { class: `bar ${outcome} ${kind} ${cold ? "cold" : ""}`, title }, marks);
    bar.style.left = percentOfSpan(attempt.startedAt - startedAt);
    if (outcome !== "throttled") bar.style.width = percentOfSpan(attempt.durationMs);
    track.append(bar);
  }
  const planning = el("span", { class: "bar planning" });
  const firstAttemptMs = attempts.reduce((first, entry) => Math.min(first, entry.startedAt - startedAt), spanMs);
  planning.style.width = percentOfSpan(firstAttemptMs);
  const ticks = [0, 0.25, 0.5, 0.75, 1].map((at) => el("span", {}, formatDuration(at * spanMs)));
  const lines = [["read and plan", el("div", { class: "track" }, planning)] as const, ...rows].flatMap(
    ([name, track]) => [el("span", { class: "chunk" }, name), track],
  );
  const attributes = {
    class: "timeline",
    tabindex: "0",
    role: "img",
    "aria-label": "Timeline of the attempts. The table below lists them.",
  };
  return el(
    "div",
    attributes,
    el("span", { class: "chunk axis" }, "chunk"),
    el("div", { class: "axis" }, ...ticks),
    ...lines,
  );
}

/** Each stage has units of its own. The attempts of the first name none. */
function inTimelineOrder(a: Attempt, b: Attempt): number {
  const byStage = (a.stage ?? "").localeCompare(b.stage ?? "");
  return byStage || a.start - b.start || b.end - a.end || a.startedAt - b.startedAt;
}

function rowOf(attempt: Attempt): string {
  return attempt.stage ? `${attempt.stage} at ${chunkName(attempt)}` : chunkName(attempt);
}

function table({ attempts, startedAt }: JobData): HTMLElement {
  const row = (tag: "th" | "td", cells: string[]): HTMLElement =>
    el("tr", {}, ...cells.map((cell) => el(tag, {}, cell)));
  const rows = attempts
    .toSorted((a, b) => a.startedAt - b.startedAt)
    .map((entry) =>
      row("td", [
        rowOf(entry),
        formatDuration(entry.startedAt - startedAt),
        formatDuration(entry.durationMs),
        describeAttempt(entry),
      ]),
    );
  const content = el("table", {}, row("th", ["Chunk", "Began", "Took", "What happened"]), ...rows);
  return el(
    "details",
    {},
    el("summary", {}, "Every attempt, as a table"),
    el("div", { class: "scroll", tabindex: "0" }, content),
  );
}

function marksOf({ kind, outcome, cold }: Attempt): string {
  if (outcome === "throttled") return OUTCOMES.throttled.mark;
  return OUTCOMES[outcome].mark + KINDS[kind].mark + (cold ? COLD_START.mark : "");
}

function describeAttempt({ kind, outcome, cold, cause }: Attempt): string {
  const what = cold ? `${KINDS[kind].words}, ${COLD_START.words}` : KINDS[kind].words;
  return `${what}: ${OUTCOMES[outcome].words}${cause ? ` (${cause})` : ""}`;
}
