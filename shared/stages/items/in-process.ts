/**
 * Works through a batch's items within one process. As in the pipeline, nobody knows how long an item takes. So each
 * solver works on its range for a slice of time, and the rest of that range is then shared with any solvers that are idle.
 */

import type { Chunk } from "../../contract/chunks.js";
import { unitsIn } from "../../contract/chunks.js";
import type { Note } from "../../reading/notes.js";
import { Notes } from "../../reading/notes.js";
import type { FileInfo } from "../../reading/sources/input-file.js";
import { KeyIndex } from "./memory/key-index.js";
import { OutputState } from "./memory/state.js";
import type { Delivery, ItemOrder } from "./order.js";
import type { ItemPlan, PlanItems } from "./stage.js";
import type { Standing } from "./tally.js";
import { ItemTally, MAX_NEW_FAILURES } from "./tally.js";

/** Works on an order. `files` are the indexes, among the job's files, of those that the order refers to. */
export type WorkOnOrder = (order: ItemOrder, files: number[]) => Promise<Delivery>;

/** In a new output, a job's units are all those before `size`. */
export type FreshPlan = ItemPlan & { size: number };

export interface ItemSolvers {
  /** How many of them work at once. */
  concurrency: number;
  /** Calls `work` once a solver is free. */
  run<T>(work: (workOn: WorkOnOrder) => Promise<T>): Promise<T>;
  /** The slice of an order that starts now. Without it, a solver goes on to the end of its range. */
  sliceMs?(): number;
  onProgress?(tally: ItemTally): void;
}

/** Plans a job whose output is new, and is kept by nobody. */
export async function planAfresh(plan: PlanItems, files: readonly FileInfo[], limit?: number): Promise<FreshPlan> {
  const state = new OutputState();
  const sources = files.map(({ name }) => ({ origin: name, version: "" }));
  const planned = await plan({ jobId: "", outputId: "", limit, state, keys: new KeyIndex(state), sources });
  return { ...planned, size: unitsIn(planned.visit.wanted) };
}

/** The chunks are worked on one after the other. Together they must hold all of the plan's units. */
export async function workThroughItems(
  plan: FreshPlan,
  chunks: readonly Chunk[],
  solvers: ItemSolvers,
): Promise<{ tally: ItemTally; standing: Standing; warnings: string[] }> {
  const picked = plan.pick([{ start: 0, end: plan.size }]);
  const tally = new ItemTally();
  const deliveries: Delivery[] = [];
  let rangesAtWork = 0;
  /** The errors that were no item's own, each with the start of its range. */
  const faults: { position: number; error: unknown }[] = [];

  /** Returns the rest of the range. Only what lies before a range can stop it, so no solver's speed changes the outcome. */
  async function workOnSlice(workOn: WorkOnOrder, range: Chunk): Promise<Chunk | undefined> {
    const isEarlier = ({ position }: { position: number }): boolean => position < range.start;
    const mostFailures = MAX_NEW_FAILURES - tally.failed.filter(isEarlier).length;
    if (mostFailures <= 0 || faults.some(isEarlier)) return undefined;
    const { files, stretches } = picked.stretchesOf(range);
    let delivery: Delivery;
    try {
      delivery = await workOn({ stretches, sliceMs: solvers.sliceMs?.(), mostFailures }, files);
    } catch (error) {
      faults.push({ position: range.start, error });
      return undefined;
    }
    deliveries.push(delivery);
    tally.add(delivery);
    solvers.onProgress?.(tally);
    return { start: delivery.stoppedAt, end: range.end };
  }

  async function workOnRange(range: Chunk): Promise<void> {
    const pieces = picked.split(range, Math.max(1, solvers.concurrency - rangesAtWork));
    rangesAtWork += pieces.length;
    const works = pieces.map(async (piece) => {
      const rest = await solvers.run((workOn) => workOnSlice(workOn, piece));
      rangesAtWork--;
      if (rest) await workOnRange(rest);
    });
    await Promise.all(works);
  }

  for (const chunk of chunks) await workOnRange(chunk);
  const lastFailure = tally.failed.at(MAX_NEW_FAILURES - 1)?.position ?? Number.POSITIVE_INFINITY;
  const [fault] = faults.sort((a, b) => a.position - b.position);
  if (fault && fault.position <= lastFailure) throw fault.error;
  const { tally: upToLimit, notes } = upTo(lastFailure, deliveries);
  const { wanted, isLimited } = plan.visit;
  const standing = upToLimit.standingIn(wanted, { ...upToLimit.counts, ...(isLimited && { limited: true }) });
  return { tally: upToLimit, standing, warnings: joinNotes(plan.opening.notes ?? [], notes).warnings() };
}

/** Adds up the deliveries as far as a position. One thread would have stopped there, whatever several have done beyond. */
function upTo(last: number, deliveries: readonly Delivery[]): { tally: ItemTally; notes: Note[] } {
  const tally = new ItemTally();
  const inOrder = deliveries.toSorted((a, b) => a.stoppedAt - b.stoppedAt);
  for (const { done, failed } of inOrder) {
    tally.add({
      done: done.filter(({ start }) => start < last),
      failed: failed.filter(({ position }) => position <= last),
    });
  }
  return { tally, notes: inOrder.flatMap(({ notes }) => notes) };
}

/** What the survey has counted is met again when the items are read, and must not count twice. */
function joinNotes(ofSurvey: readonly Note[], ofItems: readonly Note[]): Notes {
  const joined = new Notes();
  for (const note of ofSurvey) joined.add(note);
  for (const note of ofItems.filter((note) => !joined.has(note))) joined.add(note);
  return joined;
}
