import type { SingleBar } from "cli-progress";
import { formatDuration } from "../report/figures.js";
import type { JobRecord } from "../shared/jobs/record.js";
import { isTerminal } from "./terminal.js";

export interface Progress {
  show(record: JobRecord): void;
  stop(): void;
}

/** A bar on a terminal, and nothing anywhere else. */
export async function startProgress(): Promise<Progress> {
  let bar: SingleBar | undefined;
  if (isTerminal("stderr")) {
    const { default: bars } = await import("cli-progress");
    const options = {
      format: "{bar} {percentage}%  {detail}",
      barsize: 30,
      clearOnComplete: true,
      linewrap: true,
      gracefulExit: false,
    };
    bar = new bars.SingleBar(options, bars.Presets.shades_classic);
    bar.start(1, 0, { detail: "starting" });
  }
  return {
    show({ progress, result: { stats } }) {
      const detail = `${stats.invocations} invocations, ${stats.retries} retries, ${formatDuration(stats.durationMs)}`;
      if (progress.size > 0) bar?.update(progress.done / progress.size, { detail });
    },
    stop: () => bar?.stop(),
  };
}
