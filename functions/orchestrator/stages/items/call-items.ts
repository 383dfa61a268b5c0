/** Spreads a batch's items over solvers: first those that have never started, and then those that earlier runs failed on. */

import type { BatchAnswer } from "../../../../shared/contract/items.js";
import type { Result } from "../../../../shared/contract/result.js";
import { variablesOf, warningsAboutStoredWork } from "../../../../shared/jobs/variables.js";
import { announceWork } from "../../../../shared/stages/items/in-bucket/conclude.js";
import { describeOrigin } from "../../../../shared/stages/items/memory/known-files.js";
import { Pace, throwIfRefused } from "../../../../shared/stages/items/pace.js";
import type { PlanItems } from "../../../../shared/stages/items/stage.js";
import { answerOf, hasSucceeded, unitAt } from "../../../../shared/stages/items/tally.js";
import { warningsAboutCsv } from "../../../../shared/stages/items/wording.js";
import { formatCountOf } from "../../../../shared/wording/counts.js";
import { quote } from "../../../../shared/wording/printable.js";
import type { Shift } from "../../shift/shift-at-work.js";
import { ShiftIsOver } from "../../shift/shift-at-work.js";
import { concurrencyOf } from "../solvers.js";
import { Ledger } from "./ledger.js";
import type { OpenOutput } from "./open-output.js";
import { openOutputFor } from "./open-output.js";
import type { PassEnding } from "./pass.js";
import { Pass } from "./pass.js";
import { startItemsUntil } from "./timing.js";

export async function callItems(shift: Shift, planItems: PlanItems): Promise<BatchAnswer> {
  const { job, journal } = shift;
  await journal.loadHistory();
  const output = await openOutputFor(shift, planItems);
  // The log now has all that the survey has found, which takes much memory if there are many files.
  journal.earlier.solved = [];
  const { log, plan, own } = output;
  await announceWork(job.store, log);
  const pace = new Pace(plan.perSecond, concurrencyOf(shift), journal.claimed.pace);
  const variables = variablesOf(shift.invocation.environment ?? {}, log.name);
  const ledger = new Ledger(job.store, journal.claimed, output, pace, variables);
  journal.stage = ledger;
  // Whoever follows the job is told what it skips before its first item.
  if (plan.visit.skipped.items > 0) await journal.flush({ isMakingAnswer: false });

  const aboutVariables = warningsAboutStoredWork(own.doneWith, variables, job.initialResult);
  // A shift may have to wait from its start to its end, which shows nothing about the job's code.
  journal.hasExcuse ||= pace.nextStartAt(shift.invocation.clock.now()) >= startItemsUntil(shift.invocation);
  let ending: PassEnding;
  let isInPlace: boolean;
  try {
    ending = await new Pass(shift, ledger, { ranges: ledger.standing.unstarted, areNew: true }).run();
    const failedEarlier = { ranges: ledger.failedEarlier.map(unitAt), areNew: false };
    if (ending === "solved") ending = await new Pass(shift, ledger, failedEarlier).run();
  } finally {
    journal.warn([...own.notes.warnings(), ...warningsAboutCsv(log.state.tally), ...aboutVariables]);
    isInPlace = await ledger.flush();
  }
  const hasEnded = isInPlace && (ending === "solved" || ending === "stopped");
  if (!hasEnded || !(await ledger.close())) throw new ShiftIsOver();
  throwIfRefused(pace.stored.refusedWaitMs, howToGoOn(job.initialResult));
  journal.warn(warningsAboutRest(output, hasSucceeded(ledger.standing)));
  return answerOf(ledger.standing, howToGoOn(job.initialResult));
}

function howToGoOn({ jobId, into }: Result): string {
  return into === undefined
    ? `Run the same job again to call only the failed and unstarted items. An edit makes a new job, which calls every item unless you add --into ${jobId}`
    : `Run it again with --into ${into}, also after an edit, to call only the failed and unstarted items`;
}

/** Says what the output lacks even if the job has succeeded. */
function warningsAboutRest({ log, plan }: OpenOutput, isSuccess: boolean): string[] {
  const warnings: string[] = [];
  if (isSuccess && plan.visit.isLimited) {
    warnings.push(`the limit has left items undone; to go on, run the job with --into ${log.name} and no --limit`);
  }
  const [first, ...more] = log.state.otherOriginsUndone;
  if (first) {
    const which =
      quote(describeOrigin(first), 200) +
      (more.length > 0 ? ` and ${formatCountOf(more.length, "more file", "more files")}` : "");
    warnings.push(
      `the output has items undone in ${which}, outside this job's input; only a job on that input calls them`,
    );
  }
  return warnings;
}
