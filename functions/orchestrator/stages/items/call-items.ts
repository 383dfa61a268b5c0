/** Spreads a batch's items over solvers: first those that have never started, and then those that earlier runs failed on. */

import type { BatchAnswer } from "../../../../shared/contract/items.js";
import { warningsAboutStoredWork } from "../../../../shared/jobs/variables.js";
import type { ItemPlan } from "../../../../shared/stages/items/stage.js";
import { unitAt } from "../../../../shared/stages/items/tally.js";
import type { Shift } from "../../shift/shift-at-work.js";
import { ShiftIsOver } from "../../shift/shift-at-work.js";
import { Ledger } from "./ledger.js";
import type { PassEnding } from "./pass.js";
import { Pass } from "./pass.js";

const RERUN =
  "Run the same job again to call only the failed and unstarted items. Other input, options or code make a new job, which calls every item";

export async function callItems(shift: Shift, plan: ItemPlan): Promise<BatchAnswer> {
  const { job, journal } = shift;
  // Opening the log would shut out the orchestrator that has the job now.
  if (journal.signal.aborted) throw new ShiftIsOver();
  const ledger = new Ledger(job, journal.claimed, plan);
  await ledger.open();
  journal.stage = ledger;

  const { tally, notes, doneWith } = ledger.log;
  const aboutVariables = warningsAboutStoredWork(doneWith, job.variables);
  let ending: PassEnding;
  let isInPlace: boolean;
  try {
    ending = await new Pass(shift, plan, ledger, { ranges: tally.unstarted(plan.size), areNew: true }).run();
    const failedEarlier = { ranges: ledger.failedEarlier.map(unitAt), areNew: false };
    if (ending === "solved") ending = await new Pass(shift, plan, ledger, failedEarlier).run();
  } finally {
    journal.warn([...plan.warnings(notes.all), ...aboutVariables]);
    isInPlace = await ledger.close();
  }
  const hasEnded = isInPlace && (ending === "solved" || ending === "stopped");
  if (!hasEnded) throw new ShiftIsOver();
  return tally.answer(plan.size, RERUN);
}
