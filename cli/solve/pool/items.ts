/**
 * Works through a batch's items in a pool. As in the pipeline, nobody knows how long an item takes. So each solver works
 * on its range for a slice of time, and the rest of that range is then shared with any solvers that are idle.
 */

import type { Chunk } from "../../../shared/contract/chunks.js";
import type { Note } from "../../../shared/reading/notes.js";
import type { InputFile } from "../../../shared/reading/sources/input-file.js";
import type { Staging } from "../../../shared/stages/items/in-folder/staging.js";
import { type ItemProgress, MAX_NEW_FAILURES } from "../../../shared/stages/items/order.js";
import type { ItemPlan, NotedReport } from "../../../shared/stages/items/stage.js";
import { ItemTally } from "../../../shared/stages/items/tally.js";
import type { Solver } from "../stages/solver.js";
import type { PlaceFile } from "../stages/staged-output.js";
import type { Pool } from "./pool.js";

/** Slices grow with the job's age. A short one shares work out soon, and a long one seldom waits for its last items. */
const SLICE = { leastMs: 50, shareOfAge: 1 / 4, mostMs: 10_000 };

export interface ItemJob {
  files: readonly InputFile[];
  plan: ItemPlan;
  staging: Staging;
  placeFile: PlaceFile;
  onProgress(settledUnits: number, items: ItemProgress): void;
}

export async function workThroughItems(pool: Pool, job: ItemJob): Promise<{ tally: ItemTally; warnings: string[] }> {
  const { files, plan, staging, placeFile, onProgress } = job;
  const picked = plan.pick([{ start: 0, end: plan.size }]);
  const startedAt = Date.now();
  const tally = new ItemTally();
  const reports: NotedReport[] = [];
  let rangesAtWork = 0;
  /** The errors that were no item's own, each with the start of its range. */
  const faults: { position: number; error: unknown }[] = [];

  /** Returns the rest of the range. Only what lies before a range can stop it, so no solver's speed changes the outcome. */
  async function workOnSlice(solver: Solver, range: Chunk): Promise<Chunk | undefined> {
    const isEarlier = ({ position }: { position: number }): boolean => position < range.start;
    const mostFailures = MAX_NEW_FAILURES - tally.failed.filter(isEarlier).length;
    if (mostFailures <= 0 || faults.some(isEarlier)) return undefined;
    const sliceMs = Math.min(SLICE.mostMs, Math.max(SLICE.leastMs, (Date.now() - startedAt) * SLICE.shareOfAge));
    const { files: indexes, stretches } = picked.stretchesOf(range);
    const order = { stretches, sliceMs, mostFailures };
    const task = { order, files: indexes.map((index) => files[index]), staging };
    let report: NotedReport;
    try {
      report = await solver.workOn(task, placeFile);
    } catch (error) {
      faults.push({ position: range.start, error });
      return undefined;
    }
    reports.push(report);
    tally.add(report);
    onProgress(tally.settledUnits, tally.progress);
    return { start: report.stoppedAt, end: range.end };
  }

  async function workOnRange(range: Chunk): Promise<void> {
    const pieces = picked.split(range, Math.max(1, pool.concurrency - rangesAtWork));
    rangesAtWork += pieces.length;
    const works = pieces.map(async (piece) => {
      const rest = await pool.run((solver) => workOnSlice(solver, piece));
      rangesAtWork--;
      if (rest) await workOnRange(rest);
    });
    await Promise.all(works);
  }

  await workOnRange({ start: 0, end: plan.size });
  const lastFailure = tally.failed.at(MAX_NEW_FAILURES - 1)?.position ?? Number.POSITIVE_INFINITY;
  const [fault] = faults.sort((a, b) => a.position - b.position);
  if (fault && fault.position <= lastFailure) throw fault.error;
  const { tally: upToLimit, notes } = upTo(lastFailure, reports);
  return { tally: upToLimit, warnings: plan.warnings(notes) };
}

/** Adds up the reports as far as a position. One thread would have stopped there, whatever several have done beyond. */
function upTo(last: number, reports: readonly NotedReport[]): { tally: ItemTally; notes: Note[] } {
  const tally = new ItemTally();
  const inOrder = reports.toSorted((a, b) => a.stoppedAt - b.stoppedAt);
  for (const { done, failed } of inOrder) {
    tally.add({
      done: done.filter(({ start }) => start < last),
      failed: failed.filter(({ position }) => position <= last),
    });
  }
  return { tally, notes: inOrder.flatMap(({ notes }) => notes) };
}
