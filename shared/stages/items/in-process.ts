/**
 * Works through a batch's items within one process. As in the pipeline, nobody knows how long an item takes. So each
 * solver works on its range for a slice of time, and the rest of that range is then shared with any solvers that are idle.
 */

import { type Clock, sleep } from "../../clock.js";
import type { Chunk } from "../../contract/chunks.js";
import { rangeAt, unitsIn } from "../../contract/chunks.js";
import type { Note } from "../../reading/notes.js";
import { Notes } from "../../reading/notes.js";
import type { FileInfo } from "../../reading/sources/input-file.js";
import { takeOutDeferred } from "./deferred.js";
import { KeyIndex } from "./memory/key-index.js";
import { OutputState } from "./memory/state.js";
import type { DeferredItem, Delivery, ItemOrder } from "./order.js";
import { Pace, type Permit } from "./pace.js";
import type { ItemPlan, PlanItems } from "./stage.js";
import type { Standing } from "./tally.js";
import { ItemTally, MAX_NEW_FAILURES } from "./tally.js";
import { warningsAboutCsv } from "./wording.js";

/** A solver that waits for the job's pace looks again this often. */
const LOOK_AGAIN_MS = 100;

/** Works on an order. `files` are the indexes, among the job's files, of those that the order refers to. */
export type WorkOnOrder = (order: ItemOrder, files: number[]) => Promise<Delivery>;

/** In a new output, a job's units are all those before `size`. */
export type FreshPlan = ItemPlan & { size: number };

export interface ItemSolvers {
  /** How many of them work at once. */
  concurrency: number;
  clock: Clock;
  /** Calls `work` once a solver is free. */
  run<T>(work: (workOn: WorkOnOrder) => Promise<T>): Promise<T>;
  /** The slice of an order that starts now. Without it, a solver goes on to the end of its range. */
  sliceMs?(): number;
  /** `waitUntil` is the end of the latest wait that a service has asked for. */
  onProgress?(tally: ItemTally, waitUntil: number | undefined): void;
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
): Promise<{ tally: ItemTally; standing: Standing; refusedWaitMs?: number; warnings: string[] }> {
  const picked = plan.pick([{ start: 0, end: plan.size }]);
  const tally = new ItemTally();
  const deliveries: Delivery[] = [];
  const { clock } = solvers;
  const pace = new Pace(plan.perSecond, solvers.concurrency);
  const deferred = new Map<number, DeferredItem>();
  let rangesAtWork = 0;
  /** The errors that were no item's own, each with the start of its range. */
  const faults: { position: number; error: unknown }[] = [];

  /** It gives nothing if the job is to end. */
  async function awaitPermit(): Promise<Permit | undefined> {
    while (!pace.isRefused) {
      const now = clock.now();
      const startAt = pace.nextStartAt(now);
      if (startAt <= now) return pace.start(now, solvers.sliceMs?.());
      solvers.onProgress?.(tally, pace.stored.waitUntil);
      await sleep(clock, Math.min(startAt - now, LOOK_AGAIN_MS));
    }
    return undefined;
  }

  /** Returns what is left of the range. Only what lies before a range can stop it, so no solver's speed changes the outcome. */
  async function workOnSlice(workOn: WorkOnOrder, range: Chunk): Promise<Chunk[]> {
    const isEarlier = ({ position }: { position: number }): boolean => position < range.start;
    const mostFailures = MAX_NEW_FAILURES - tally.failed.filter(isEarlier).length;
    const permit = mostFailures > 0 && !faults.some(isEarlier) && (await awaitPermit());
    if (!permit) return [];
    const { files, ...toRead } = picked.stretchesOf(range);
    const { lane, sliceMs } = permit;
    const itsDeferred = [...deferred.values()].filter(({ position }) => rangeAt([range], position));
    for (const { position } of itsDeferred) deferred.delete(position);
    try {
      const answered = await workOn({ ...toRead, deferred: itsDeferred, lane, sliceMs, mostFailures }, files);
      permit.end(clock.now(), answered);
      const { delivery, again } = takeOutDeferred(answered);
      const unreached = itsDeferred.filter(({ position }) => position >= delivery.stoppedAt);
      for (const item of [...delivery.deferred, ...unreached]) deferred.set(item.position, item);
      deliveries.push(delivery);
      tally.add(delivery);
      solvers.onProgress?.(tally, pace.stored.waitUntil);
      return [...again, { start: delivery.stoppedAt, end: range.end }];
    } catch (error) {
      permit.end(clock.now(), "unknown");
      faults.push({ position: range.start, error });
      return [];
    }
  }

  async function workOnRange(range: Chunk): Promise<void> {
    const pieces = picked.split(range, Math.max(1, pace.chunks - rangesAtWork));
    rangesAtWork += pieces.length;
    const works = pieces.map(async (piece) => {
      const left = await solvers.run((workOn) => workOnSlice(workOn, piece));
      rangesAtWork--;
      for (const rest of left) await workOnRange(rest);
    });
    await Promise.all(works);
  }

  solvers.onProgress?.(tally, undefined);
  for (const chunk of chunks) await workOnRange(chunk);
  const lastFailure = tally.failed.at(MAX_NEW_FAILURES - 1)?.position ?? Number.POSITIVE_INFINITY;
  const [fault] = faults.sort((a, b) => a.position - b.position);
  if (fault && fault.position <= lastFailure) throw fault.error;
  const { tally: upToLimit, notes } = upTo(lastFailure, deliveries);
  const { wanted, isLimited } = plan.visit;
  const standing = upToLimit.standingIn(wanted, { ...upToLimit.counts, ...(isLimited && { limited: true }) });
  const warnings = [...joinNotes(plan.opening.notes ?? [], notes).warnings(), ...warningsAboutCsv(upToLimit)];
  return { tally: upToLimit, standing, refusedWaitMs: pace.stored.refusedWaitMs, warnings };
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
