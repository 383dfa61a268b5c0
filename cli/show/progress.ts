import type { Progress } from "../../client/public-types.js";
import { formatBytes, formatDuration } from "../../report/figures.js";
import type { Service } from "../../shared/errors/errors.js";
import { formatCountOf } from "../../shared/wording/counts.js";
import { printable } from "../../shared/wording/printable.js";
import type { Display } from "../connection.js";
import { describeItems, describeStart } from "./batch.js";
import { formatLogLine } from "./logs.js";
import { openProgressBar } from "./progress-bar.js";
import { describeWait, Speed } from "./speed.js";
import { note, write } from "./terminal.js";

/** An outage that is shorter than this is not mentioned. */
const QUIET_OUTAGE_MS = 2000;

/** On a terminal it shows a progress bar. Anywhere else it only writes a line when something holds things up. */
export async function startDisplay(): Promise<Display> {
  const bar = await openProgressBar();
  let isBarShown = false;
  let announced: Service | undefined;
  const announce = (service: Service | undefined, detail = "the job goes on when it is back"): void => {
    if (!service || service === announced || isBarShown) return;
    note(`waiting for ${service}: ${detail}`, "yellow");
    announced = service;
  };
  let hasToldOfStart = false;
  let hasToldOfWait = false;
  const speed = new Speed();
  let showAgain = (): void => {};
  return {
    onProgress(progress) {
      const start = !hasToldOfStart && describeStart(progress);
      if (start) {
        bar?.stop();
        note(start);
        hasToldOfStart = true;
      }
      showAgain = () => bar?.show(progress.done / (progress.size || 1), detailOf(progress, speed));
      if (bar) showAgain();
      else announce(progress.stats && progress.waitingFor);
      if (!bar && progress.waitingUntil && !hasToldOfWait) {
        note(
          `${describeWait(Date.parse(progress.waitingUntil), Date.now())}; any later waits are not mentioned`,
          "yellow",
        );
        hasToldOfWait = true;
      }
      isBarShown = bar !== undefined;
    },
    onLogs(lines) {
      if (lines.length === 0) return;
      bar?.stop();
      write("stderr", lines.map((line) => `${formatLogLine(line, "stderr")}\n`).join(""));
      if (isBarShown) showAgain();
    },
    onOutage(outage) {
      if (outage && Date.now() - outage.since > QUIET_OUTAGE_MS) announce(outage.service, outage.detail);
    },
    stop: () => bar?.stop(),
  };
}

function detailOf(progress: Progress, speed: Speed): string {
  const { phase, done, size, unit, stats, waitingFor, filesListed, reducing } = progress;
  if (waitingFor) return `waiting for ${waitingFor}`;
  const bytes = unit && `${formatBytes(done)} of ${formatBytes(size)}`;
  if (phase === "upload") return `uploading, ${bytes}`;
  if (filesListed !== undefined) return `listing, ${formatCountOf(filesListed, "file", "files")} so far`;
  if (!stats) return "starting";
  if (reducing) return "merging the partial results";
  const [ofStage, ...errors] = describeItems(progress, speed);
  if (ofStage) return printable([`${ofStage}, ${formatDuration(stats.durationMs)}`, ...errors].join("; "));
  return `${bytes ? `${bytes}, ` : ""}${stats.invocations} invocations, ${stats.retries} retries, ${formatDuration(stats.durationMs)}`;
}
