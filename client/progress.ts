import type { Outage, Service } from "../shared/errors.js";
import type { Progress, Watching } from "./surface.js";

export type Reporter = (progress: Progress) => void;

/** Passes on each change: the job's own, and the outages that the client meets while it cannot see the job. */
export function progressTo(listener: Watching["onProgress"]): { report: Reporter; onWait(outage?: Outage): void } {
  let latest: Progress = { phase: "job", done: 0, size: 0 };
  let waitingFor: Service | undefined;
  let told = "";
  const report: Reporter = (progress) => {
    latest = progress;
    const now = waitingFor ? { ...progress, waitingFor } : progress;
    if (!listener || JSON.stringify(now) === told) return;
    told = JSON.stringify(now);
    listener(now);
  };
  return {
    report,
    onWait(outage) {
      waitingFor = outage?.service;
      report(latest);
    },
  };
}
