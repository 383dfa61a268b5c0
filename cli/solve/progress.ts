import { formatDuration } from "../../report/figures.js";
import { printable } from "../../shared/wording/printable.js";
import { openProgressBar, type ProgressBar } from "../show/progress-bar.js";

/** Work that is over sooner than this shows no progress. */
const QUIET_MS = 500;

export interface SolveProgress {
  /** `detail` is only called if there is a bar to show it. */
  update(share: number, detail?: () => string): void;
  stop(): void;
}

/** Shows on a terminal how `gridfan solve` is getting on, once it has taken a while. */
export function startSolveProgress(): SolveProgress {
  const startedAt = Date.now();
  let bar: Promise<ProgressBar | undefined> | undefined;
  let opened: ProgressBar | undefined;
  let isStopped = false;
  return {
    update(share, detail) {
      const elapsedMs = Date.now() - startedAt;
      if (elapsedMs < QUIET_MS) return;
      bar ??= openProgressBar();
      void bar.then((drawn) => {
        if (isStopped) return;
        opened = drawn;
        drawn?.show(share, printable([detail?.(), formatDuration(elapsedMs)].filter(Boolean).join(", ")));
      });
    },
    stop() {
      isStopped = true;
      opened?.stop();
    },
  };
}
