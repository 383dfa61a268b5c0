/**
 * Plans a job against its output's log, and then makes an entry there. From then on an earlier orchestrator that is
 * still at work can make none. If one gets its entry in first, the plan is out of date, and is made again.
 */

import { unitsIn } from "../../../../shared/contract/chunks.js";
import { filesInStore, readFolderPath } from "../../../../shared/jobs/file-list.js";
import { randomName } from "../../../../shared/random.js";
import { tellOfIncompleteInput } from "../../../../shared/reading/choosing/outputs.js";
import { OutputLog } from "../../../../shared/stages/items/in-bucket/log.js";
import { outputNameOf } from "../../../../shared/stages/items/in-bucket/names.js";
import type { Visit } from "../../../../shared/stages/items/memory/change.js";
import { KeyIndex } from "../../../../shared/stages/items/memory/key-index.js";
import { sourceOf } from "../../../../shared/stages/items/memory/known-files.js";
import type { LatestJob, OutputState } from "../../../../shared/stages/items/memory/state.js";
import type { ItemPlan, PlanItems } from "../../../../shared/stages/items/stage.js";
import { hasSucceeded } from "../../../../shared/stages/items/tally.js";
import { publishById } from "../../own/publish.js";
import type { Shift } from "../../shift/shift-at-work.js";
import { ShiftIsOver, throwIfShiftIsOver } from "../../shift/shift-at-work.js";
import { feesOfItems } from "../retrieval-fees.js";
import { checkAccess, otherJobAt, refuseInputInOutput, takeOver } from "./access.js";
import { filesToRead } from "./files-to-read.js";
import { placeEarlierParts } from "./parts.js";

export interface OpenOutput {
  log: OutputLog;
  plan: ItemPlan;
  keys: KeyIndex;
  /** The job itself, which is now the output's latest. */
  own: LatestJob;
}

export async function openOutputFor(shift: Shift, planItems: PlanItems): Promise<OpenOutput> {
  const { job, files } = shift;
  const name = outputNameOf(job.initialResult);
  refuseInputInOutput(job, name, files);
  for (;;) {
    const opened = await tryToOpen(shift, await new OutputLog(job.store, name).catchUp(), planItems);
    if (opened) return opened;
  }
}

async function tryToOpen(shift: Shift, log: OutputLog, planItems: PlanItems): Promise<OpenOutput | undefined> {
  const { invocation, job, journal } = shift;
  const { clock, random } = invocation;
  const { state } = log;
  const { owner, startedAt: run } = journal.claimed;
  const { label, into, limit, input } = job.initialResult;
  await checkAccess(job, log);
  const otherJobId = otherJobAt(job, log);
  const goesOn = state.latest !== undefined && otherJobId === undefined && !isAskedForAgain(state, state.latest, run);
  // The same job may be asked for from another place, and its files must stay the ones that the output knows.
  const folder = goesOn ? state.latest?.visit.folder : await readFolderPath(job.inputStore, input.key);
  const sources = filesInStore(job.inputStore, shift.files).map((file) => sourceOf(file, folder));
  const withdrawn = await placeEarlierParts(job.store, log);
  state.apply({ withdrawn });
  shift.feeOf = await feesOfItems(shift, filesToRead(state, sources, shift.files), !goesOn && limit === undefined);

  const keys = new KeyIndex(state, log.keyStore(random));
  const checkTime = (): void => throwIfShiftIsOver(shift);
  const outputId = randomName(random);
  const plan = await planItems({
    jobId: job.id,
    label,
    into,
    limit,
    outputId,
    state,
    keys,
    sources,
    folder,
    goesOn,
    checkTime,
  });

  // An entry would shut out whoever has the job or the output now, so the job must still be this orchestrator's.
  if (clock.now() >= journal.lease.heldUntil) await journal.flush({ isMakingAnswer: false });
  if (journal.signal.aborted) throw new ShiftIsOver();
  const ended = otherJobId && (await takeOver(job, log.name, otherJobId));
  if (ended) await publishById(invocation, ended.result);
  const hadIncompleteInput =
    tellOfIncompleteInput(journal.warnings) || (state.hadIncompleteInput && !isWholeOutput(state, plan.visit));
  const rest = { run, keyFiles: await keys.save(), hadIncompleteInput, phase: "opening" } as const;
  state.apply(rest);
  if (!(await log.append(owner, { withdrawn, ...plan.opening, ...rest }))) return undefined;
  // Without this, each shift of a long job would read the entries of all shifts before it.
  if (goesOn) await log.summarizeIfDue();
  return { log, plan, keys, own: state.latest as LatestJob };
}

/** A job with `into` counts only its own work. If it runs again after it has succeeded, it has done none yet. */
function isAskedForAgain(state: OutputState, latest: LatestJob, run: number): boolean {
  const hasEndedEarlier = latest.closedBy !== undefined && latest.closedBy !== run;
  return latest.visit.isByName && hasEndedEarlier && hasSucceeded(state.standingOf(latest));
}

/** A job that reads all of an output's files, and finds their source complete, shows that nothing is missing any more. */
function isWholeOutput(state: OutputState, { wanted }: Visit): boolean {
  return unitsIn(wanted) === unitsIn(state.files.current);
}
