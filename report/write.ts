/** Writes the report as one HTML file that holds its own script, style and data. */
import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { bundleModule } from "../bundling/compile.js";
import { distPath } from "../shared/dist-path.js";
import { invalidRequest, messageOf } from "../shared/errors/errors.js";
import { formatCount } from "../shared/wording/counts.js";
import type { JobData, ReportData } from "./data.js";

// Together with the limits on the map, these keep a page under 10 MB.
const MAX_ATTEMPTS = 8000;
const MAX_CAUSE_CHARACTERS = 150;
const MAX_ANSWER_ENTRIES = 50;
const MAX_VALUE_CHARACTERS = 10_000;

type Warn = (message: string) => void;

/** Writes the page. `moduleFile` is the puzzle's module, if it is not built in and the page needs its rules. */
export function writeReport(file: string, data: ReportData, warn: Warn, moduleFile?: string): void {
  const answer = data.answer.slice(0, MAX_ANSWER_ENTRIES).map(([label, value]) => [label, truncateValue(value)]);
  const scripts = [...moduleScript(moduleFile, warn), readFileSync(distPath("report", "page.js"), "utf8")];
  // Inside a script element, "</script" would end it and "<!--" would change how it is parsed.
  const safeScripts = scripts.map((script) => script.replace(/<(?=!--|\/script)/gi, "\\x3c"));
  const hashes = safeScripts.map((script) => `'sha256-${createHash("sha256").update(script).digest("base64")}'`);
  // Users' text is only ever in this JSON, and the script only ever sets it as text.
  const omittedEntries = data.answer.length - answer.length;
  const json = JSON.stringify({
    ...data,
    answer,
    omittedEntries,
    job: data.job && truncateAttempts(data.job),
  }).replaceAll("<", "\\u003c");
  const page = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src ${hashes.join(" ")}">
<title>gridfan report</title>
<link rel="icon" href="data:,">
<style>${readFileSync(distPath("report", "page.css"), "utf8")}</style>
<main><noscript>This report needs JavaScript. It loads nothing from the network.</noscript></main>
<script type="application/json" id="data">${json}</script>
${safeScripts.map((script) => `<script>${script}</script>`).join("\n")}
</html>
`;
  try {
    writeFileSync(file, page);
  } catch (error) {
    throw invalidRequest(`cannot write the report: ${messageOf(error)}`);
  }
}

/** Bundles the user's puzzle for the browser. The list is empty if there is none, or if it cannot be bundled. */
function moduleScript(file: string | undefined, warn: Warn): string[] {
  try {
    return file ? [bundleModule(file, "browser").code] : [];
  } catch (error) {
    warn(`the report cannot explain cells, since the puzzle does not run in a browser: ${messageOf(error)}`);
    return [];
  }
}

function truncateValue(value: string): string {
  const more = value.length - MAX_VALUE_CHARACTERS;
  return more > 0
    ? `${value.slice(0, MAX_VALUE_CHARACTERS)}… (${formatCount(more)} more characters; --json has them all)`
    : value;
}

function truncateAttempts(job: JobData): JobData {
  const kept = job.attempts.toSorted((a, b) => a.start - b.start).slice(0, MAX_ATTEMPTS);
  const attempts = kept.map((attempt) => ({ ...attempt, cause: attempt.cause?.slice(0, MAX_CAUSE_CHARACTERS) }));
  return { ...job, attempts, omitted: job.attempts.length - attempts.length };
}
