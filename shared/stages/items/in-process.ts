/**
 * Works through a batch's items within one process. As in the pipeline, nobody knows how long an item takes. So each
 * solver works on its range for a slice of time, and the rest of that range is then shared with any solvers that are idle.
 */

import type { Chunk } from "../../contract/chunks.js";
import type { Note } from "../../reading/notes.js";
import type { Delivery, ItemOrder } from "./order.js";
import type { ItemPlan } from "./stage.js";
import { ItemTally, MAX_NEW_FAILURES } from "./tally.js";

/** Works on an order. `files` are the indexes, among the job's files, of those that the order refers to. */
export type WorkOnOrder = (order: ItemOrder, files: number[]) => Promise<Delivery>;

export interface ItemSolvers {
  /** How many of them work at once. */
  concurrency: number;
  /** Calls `work` once a solver is free. */
  run<T>(work: (workOn: WorkOnOrder) => Promise<T>): Promise<T>;
  /** The slice of an order that starts now. Without it, a solver goes on to the end of its range. */
  sliceMs?(): number;
  onProgress?(tally: ItemTally): void;
}

/** The chunks are worked on one after the other. Together they must hold all of the plan's units. */
export async function workThroughItems(
  plan: ItemPlan,
  chunks: readonly Chunk[],
  solvers: ItemSolvers,
): Promise<{ tally: ItemTally; warnings: string[] }> {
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
  return { tally: upToLimit, warnings: plan.warnings(notes) };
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
