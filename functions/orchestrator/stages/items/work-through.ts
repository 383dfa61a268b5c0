/** Spreads a batch's items over solvers: first those that have never started, and then those that earlier runs failed on. */

import { warningsAboutStoredWork } from "../../../../shared/jobs/variables.js";
import type { BatchAnswer } from "../../../../shared/stages/items/order.js";
import { unitAt } from "../../../../shared/stages/items/tally.js";
import type { Shift } from "../../shift/shift-at-work.js";
import { Ledger } from "./ledger.js";
import type { PassEnding, SurveyedJob } from "./pass.js";
import { Pass } from "./pass.js";

const RERUN =
  "Run the same job again to call only the failed and unstarted items. Other input, options or code make a new job, which calls every item";

/** Returns the answer, or "unfinished" if the shift has to end first. It throws `ItemsFailed` if any item has failed. */
export async function workThroughItems(
  shift: Shift,
  surveyed: SurveyedJob,
): Promise<{ answer: BatchAnswer } | "unfinished"> {
  const { job, journal } = shift;
  const { plan, aboutFiles } = surveyed;
  // Opening the log would shut out the orchestrator that has the job now.
  if (journal.signal.aborted) return "unfinished";
  const ledger = new Ledger(job, journal.claimed, plan);
  await ledger.open();
  journal.followItems(ledger);

  const { tally, notes, doneWith } = ledger.log;
  const aboutVariables = warningsAboutStoredWork(doneWith, job.variables);
  let ending: PassEnding;
  let isInPlace: boolean;
  try {
    ending = await new Pass(shift, surveyed, ledger, { ranges: tally.unstarted(plan.size), areNew: true }).run();
    const failedEarlier = { ranges: ledger.failedEarlier.map(unitAt), areNew: false };
    if (ending === "solved") ending = await new Pass(shift, surveyed, ledger, failedEarlier).run();
  } finally {
    journal.setWarnings([...aboutFiles, ...plan.warnings(notes.all), ...aboutVariables]);
    isInPlace = await ledger.close();
  }
  const hasEnded = isInPlace && (ending === "solved" || ending === "stopped");
  return hasEnded ? { answer: tally.answer(plan.size, RERUN) } : "unfinished";
}
