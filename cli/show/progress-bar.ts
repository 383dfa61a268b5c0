import type { SingleBar } from "cli-progress";
import { isTerminal } from "./terminal.js";

export interface ProgressBar {
  /** Draws the bar. `share` is from 0 to 1. */
  show(share: number, detail: string): void;
  /** Clears the bar, until it is shown again. */
  stop(): void;
}

/** A bar on standard error, which appears when it is first shown. There is none unless that is a terminal. */
export async function openProgressBar(): Promise<ProgressBar | undefined> {
  if (!isTerminal("stderr")) return undefined;
  const bars = (await import("cli-progress")).default;
  let bar: SingleBar | undefined;
  return {
    show(share, detail) {
      if (!bar) {
        const format = "{bar} {percentage}%  {detail}";
        const options = { format, barsize: 30, clearOnComplete: true, linewrap: true, gracefulExit: false };
        bar = new bars.SingleBar(options, bars.Presets.shades_classic);
        bar.start(1, share, { detail });
      }
      bar.update(share, { detail });
    },
    stop() {
      bar?.stop();
      bar = undefined;
    },
  };
}
