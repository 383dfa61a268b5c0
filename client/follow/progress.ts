import type { Service } from "../../shared/errors/errors.js";
import type { CallContext } from "../backend.js";
import type { Progress, WaitSettings } from "../public-types.js";

/** The progress of a job that has not been planned yet, and so has no size. */
export const STARTING: Progress = { phase: "job", done: 0, size: 0 };

/**
 * Tells a listener of each change in progress, and of nothing twice. During an outage the client cannot read the job,
 * so it repeats the last progress that it knows, with the service that it is waiting for.
 */
export function progressReporter(
  listener: WaitSettings["onProgress"],
): Required<Pick<CallContext, "report" | "onOutage">> {
  let latest = STARTING;
  let waitingFor: Service | undefined;
  let lastTold: string | undefined;

  function tell(): void {
    const progress = waitingFor ? { ...latest, waitingFor } : latest;
    const json = JSON.stringify(progress);
    if (!listener || json === lastTold) return;
    lastTold = json;
    listener(progress);
  }

  return {
    report(progress) {
      latest = progress;
      tell();
    },
    onOutage(outage) {
      waitingFor = outage?.service;
      tell();
    },
  };
}
