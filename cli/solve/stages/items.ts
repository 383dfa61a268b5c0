/** Works on a batch's items in a pool, and writes their output to a folder. */

import { digestOfBundle, installedPackages } from "../../../bundling/packages/graph.js";
import { systemClock } from "../../../shared/clock.js";
import { unitsIn } from "../../../shared/contract/chunks.js";
import { sha256 } from "../../../shared/contract/digest.js";
import { JOB_ID_LENGTH } from "../../../shared/jobs/keys.js";
import { afterStrayRejections } from "../../../shared/modules/supervise.js";
import { tellOfIncompleteInput } from "../../../shared/reading/choosing/outputs.js";
import type { OutputDraft } from "../../../shared/stages/items/in-folder/draft.js";
import { withOutputDraft } from "../../../shared/stages/items/in-folder/draft.js";
import { defaultOutputFolder, type FullClaim } from "../../../shared/stages/items/in-folder/folder.js";
import type { FreshPlan, ItemSolvers, WorkOnOrder } from "../../../shared/stages/items/in-process.js";
import { planAfresh, workThroughItems } from "../../../shared/stages/items/in-process.js";
import type { Delivery } from "../../../shared/stages/items/order.js";
import { sliceAfter } from "../../../shared/stages/items/slices.js";
import type { FileOrigin, PlanItems } from "../../../shared/stages/items/stage.js";
import { outcomeOfWrite } from "../../../shared/stages/items/stage.js";
import type { Standing } from "../../../shared/stages/items/tally.js";
import { hasSucceeded, progressOf } from "../../../shared/stages/items/tally.js";
import { countItems } from "../../../shared/stages/items/wording.js";
import { Speed } from "../../show/speed.js";
import { checksumsOfInput } from "./checksum.js";
import type { LocalJob } from "./local-job.js";
import type { PlaceFile } from "./staged-output.js";
import type { Solver } from "./task.js";

const MIN_SLICE_MS = 50;

export const RERUN = "solve keeps nothing, so it would call every item again; run retries only the failed ones";

/** `out` is the folder. It is missing if an earlier output there was the better one to keep. */
export async function solveItems(
  job: LocalJob,
  planItems: PlanItems,
): Promise<{ standing: Standing; refusedWaitMs?: number; warnings: string[]; out?: string }> {
  const { selection, files, aboutFiles, pool } = job;
  const { out, overwrite, limit } = job.flags;
  const [plan, checksums] = await Promise.all([planAfresh(planItems, files, limit), checksumsOfInput(job)]);
  const { isLimited } = plan.visit;
  const claim = { ...idsOf(job, checksums), records: plan.records, overwrite };
  const dir = out ?? defaultOutputFolder(selection.program.name, claim);

  return withOutputDraft(dir, claim, async (draft) => {
    const solvers = solversFor(job, plan, draft);
    const { tally, standing, refusedWaitMs, warnings } = await workThroughItems(
      plan,
      [{ start: 0, end: plan.size }],
      solvers,
    ).catch(async (error) => {
      // No thread may write into the draft while it is removed.
      await pool.stop(error);
      throw error;
    });
    // An item may have left a rejected promise behind, which must fail the command before there is an output.
    await afterStrayRejections();
    if (isLimited)
      warnings.push("the limit has left items undone; solve keeps nothing, so without --limit it calls every item");
    const status = hasSucceeded(standing) ? "succeeded" : "failed";
    const complete = hasSucceeded(standing) && !isLimited;
    const summary = { status, tally, complete, hadIncompleteInput: tellOfIncompleteInput(aboutFiles) } as const;
    const kept = draft.reasonToKeepEarlier(summary);
    if (kept) return { standing, refusedWaitMs, warnings: [...warnings, kept] };
    for (const { part } of tally.done) if (part) draft.appendStagedRecords(part.staged);
    draft.commit(summary);
    return { standing, refusedWaitMs, warnings, out: dir };
  });
}

/**
 * `solve` has no job. A digest of its code, options and input stands in for the id, by which it knows a folder for its own.
 * Release 0.3.0 took the input's SHA-256 for that. Its id can match only if the code holds nothing of gridfan's library.
 */
function idsOf({ selection, modules, files, flags }: LocalJob, checksums: unknown): Omit<FullClaim, "records"> {
  const code = modules.map((module) => digestOfBundle(module, installedPackages()));
  const idFor = (input: unknown): string =>
    sha256(JSON.stringify([code, selection.options, input, ...(flags.limit ? [flags.limit] : [])])).slice(
      0,
      JOB_ID_LENGTH,
    );
  return {
    jobId: idFor([files.map(({ name, size }) => [name, size]), checksums]),
    idInVersion1: () => idFor(files.map((file) => [file.name, file.contentId()])),
  };
}

function solversFor({ files, pool, progress }: LocalJob, plan: FreshPlan, draft: OutputDraft): ItemSolvers {
  const { staging } = draft;
  const placeFile = placeInto(draft);
  const workingOn =
    (solver: Solver): WorkOnOrder =>
    async (order, indexes) => {
      const itsFiles = indexes.map((index) => files[index]);
      const task = { sort: "items", order, staging } as const;
      return (await solver.run(task, itsFiles, { ask: placeFile })) as Delivery;
    };
  const startedAt = Date.now();
  const speed = new Speed();
  return {
    concurrency: pool.concurrency,
    clock: systemClock,
    run: (work) => pool.run((solver) => work(workingOn(solver))),
    sliceMs: () => sliceAfter(Date.now() - startedAt, MIN_SLICE_MS),
    onProgress(tally, waitUntil) {
      const standing = tally.standingIn(plan.visit.wanted);
      const [items, share] = [progressOf(standing), 1 - unitsIn(standing.unstarted) / plan.size];
      const reading = { ended: items.done + items.failed, share, waitUntil };
      progress.update(share, () => [countItems(items), ...speed.describe(reading, Date.now())].join(", "));
    },
  };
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
