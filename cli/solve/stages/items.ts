/** The second half of `gridfan solve` for a batch: it works on the items, and writes their output. */

import { digestOfBundle, installedPackages } from "../../../bundling/packages/graph.js";
import { sha256 } from "../../../shared/contract/digest.js";
import { toFailure } from "../../../shared/errors/errors.js";
import { JOB_ID_LENGTH } from "../../../shared/jobs/keys.js";
import type { Selection } from "../../../shared/kinds/kind.js";
import type { UserModule } from "../../../shared/modules/load.js";
import { afterStrayRejections } from "../../../shared/modules/supervise.js";
import { tellOfIncompleteInput } from "../../../shared/reading/choosing/outputs.js";
import type { InputFile } from "../../../shared/reading/sources/input-file.js";
import type { OutputDraft } from "../../../shared/stages/items/in-folder/draft.js";
import { withOutputDraft } from "../../../shared/stages/items/in-folder/draft.js";
import { defaultOutputFolder } from "../../../shared/stages/items/in-folder/folder.js";
import type { FileOrigin, ItemPlan } from "../../../shared/stages/items/stage.js";
import { outcomeOfWrite } from "../../../shared/stages/items/stage.js";
import type { ItemTally } from "../../../shared/stages/items/tally.js";
import type { Flags } from "../../flags/arguments.js";
import { countItems } from "../../show/items.js";
import type { Verdict } from "../../show/verdict.js";
import { type ItemJob, workThroughItems } from "../pool/items.js";
import type { Pool } from "../pool/pool.js";
import type { SolveProgress } from "../progress.js";
import type { PlaceFile } from "./staged-output.js";

const RERUN = "solve keeps nothing, so it would call every item again; run retries only the failed ones";

export interface ItemsToSolve {
  selection: Selection;
  modules: readonly UserModule[];
  files: readonly InputFile[];
  aboutFiles: readonly string[];
  plan: ItemPlan;
  pool: Pool;
  progress: SolveProgress;
}

export async function solveItems(
  { selection, modules, files, aboutFiles, plan, pool, progress }: ItemsToSolve,
  { out, overwrite }: Flags,
): Promise<Verdict & { tally: ItemTally }> {
  // `solve` has no job. This stands in for its id, so that a folder is its own if all of this is the same.
  const code = modules.map((module) => digestOfBundle(module, installedPackages()));
  const work = [code, selection.options, files.map((file) => [file.name, file.contentId()])];
  const claim = { jobId: sha256(JSON.stringify(work)).slice(0, JOB_ID_LENGTH), overwrite };
  const dir = out ?? defaultOutputFolder(selection.program.name, claim);

  return withOutputDraft(dir, { ...claim, extension: plan.extension }, async (draft) => {
    const onProgress: ItemJob["onProgress"] = (units, items) =>
      progress.update(units / plan.size, () => countItems(items));
    const job = { files, plan, staging: draft.staging, placeFile: placeInto(draft), onProgress };
    const { tally, warnings } = await workThroughItems(pool, job).catch(async (error) => {
      // No thread may write into the draft while it is removed.
      await pool.stop(error);
      throw error;
    });
    // An item may have left a rejected promise behind, which must fail the command before there is an output.
    await afterStrayRejections();
    let ending: Verdict;
    try {
      ending = { status: "succeeded", answer: tally.answer(plan.size, RERUN) };
    } catch (error) {
      ending = { status: "failed", error: toFailure(error) };
    }
    const outcome = { ...ending, warnings, tally };
    const summary = { status: ending.status, tally, hadIncompleteInput: tellOfIncompleteInput(aboutFiles) };
    const kept = draft.reasonToKeepEarlier(summary);
    if (kept) return { ...outcome, warnings: [...warnings, kept] };
    for (const { part } of tally.done) if (part) draft.appendStagedRecords(part.staged);
    draft.commit(summary);
    return { ...outcome, out: dir };
  });
}

function placeInto(draft: OutputDraft): PlaceFile {
  const origins = new Map<string, FileOrigin>();
  return async ({ name, staged, ...written }) => {
    draft.addStagedFile(name, staged);
    const stored = origins.get(name) ?? written;
    origins.set(name, stored);
    return outcomeOfWrite(stored, written);
  };
}
