/**
 * The orchestrator's side of a batch's output. A range's records reach `records/` in three steps:
 *
 *     solver         stage the part under jobs/
 *     orchestrator                              accept the range in the log ── copy the part to records/
 *
 * Only an accepted part is ever copied, and the log accepts each item once, so no two parts can overlap. If an
 * orchestrator dies between its two steps, the next one makes the copy.
 */

import pLimit from "p-limit";
import type { Chunk } from "../../../../shared/contract/chunks.js";
import { unitsIn } from "../../../../shared/contract/chunks.js";
import type { JobRecord } from "../../../../shared/jobs/job-record.js";
import type { Store } from "../../../../shared/jobs/store.js";
import type { Variables } from "../../../../shared/jobs/variables.js";
import { concludeOutput } from "../../../../shared/stages/items/in-bucket/conclude.js";
import type { OutputLog } from "../../../../shared/stages/items/in-bucket/log.js";
import type { AcceptedPart, Change } from "../../../../shared/stages/items/memory/change.js";
import type { DeferredItem, Delivery } from "../../../../shared/stages/items/order.js";
import type { Pace } from "../../../../shared/stages/items/pace.js";
import type { Standing } from "../../../../shared/stages/items/tally.js";
import { progressOf } from "../../../../shared/stages/items/tally.js";
import type { StageAccount } from "../../shift/journal.js";
import type { OpenOutput } from "./open-output.js";
import { COPIES_AT_ONCE, placePart } from "./parts.js";

/** With this many digits, the names of parts sort as their positions do. */
const POSITION_DIGITS = 16;

type Outcomes = Required<Pick<Change, "done" | "failed" | "deferred" | "notes">>;

export class Ledger implements StageAccount {
  readonly log: OutputLog;
  hasProgressed = false;
  /** How many items have failed for the first time in this run. */
  newFailures: number;
  #unsaved = noOutcomes();
  /** The number of this shift's first entry. It is part of each part's name, which no other shift can then use. */
  readonly #firstEntry: number;
  /** The latest save. Once one has failed or was refused, so is each that follows, as its entry's number is spent. */
  #lastSave = Promise.resolve(true);
  readonly #inTurn = pLimit(COPIES_AT_ONCE);
  readonly #copies: Promise<void>[] = [];
  #hasLostPart = false;
  /** The error of the first copy that has failed. No more are made after it. */
  #failedCopy: { error: unknown } | undefined;
  conclude: StageAccount["conclude"];

  constructor(
    private readonly store: Store,
    private readonly claimed: JobRecord,
    readonly output: OpenOutput,
    readonly pace: Pace,
    private readonly variables: Variables,
  ) {
    const { log } = output;
    this.log = log;
    this.#firstEntry = log.length - 1;
    this.newFailures = [...log.state.failedInRuns.values()].filter(({ first }) => first === claimed.startedAt).length;
  }

  get standing(): Standing {
    return this.log.state.standingOf(this.output.own);
  }

  /** The positions of the items that have failed, and that this run has not tried yet. */
  get failedEarlier(): number[] {
    const positions = this.standing.failed.map(({ position }) => position);
    return positions.filter((position) => this.log.state.failedInRuns.get(position)?.last !== this.claimed.startedAt);
  }

  /** The items of a chunk that this run has deferred. */
  deferredIn({ start, end }: Chunk): DeferredItem[] {
    return [...this.log.state.deferred.values()]
      .filter(({ run, item }) => run === this.claimed.startedAt && start <= item.position && item.position < end)
      .map(({ item }) => item);
  }

  /** The delivery counts at once, and is saved later. If that is refused, the shift ends, and its counts go with it. */
  add(delivery: Delivery): void {
    const { state, records } = this.log;
    const done = delivery.done.map(({ part, ...range }) => {
      const name = `${String(range.start).padStart(POSITION_DIGITS, "0")}-${this.#firstEntry}.${records.extension}`;
      return { ...range, part: part && { ...part, name } };
    });
    const { failed, deferred } = delivery;
    const notes = delivery.notes.filter((note) => !this.output.own.notes.has(note));
    this.newFailures += failed.filter(({ position }) => !state.failedInRuns.has(position)).length;
    this.hasProgressed ||= done.length + failed.length + deferred.length > 0;
    state.apply(this.#changeOf({ done, failed, deferred, notes }));
    this.#unsaved.done.push(...done);
    this.#unsaved.failed.push(...failed);
    this.#unsaved.deferred.push(...deferred);
    this.#unsaved.notes.push(...notes);
  }

  progress(): JobRecord["progress"] {
    const { standing } = this;
    const { visit, unit } = this.output.plan;
    const { unitsToDo: size, skipped } = visit;
    const items = { ...progressOf(standing), ...(skipped.items > 0 && { skipped }) };
    return { done: size - unitsIn(standing.unstarted), size, unit, items };
  }

  /** It does not wait for the copies, so that they cannot hold up the heartbeat. */
  save(): Promise<boolean> {
    this.#lastSave = this.#lastSave.then((mayGoOn) => mayGoOn && this.#appendUnsaved());
    return this.#lastSave;
  }

  /** Saves, and waits for the copies. Returns whether all that was added is now in place. */
  async flush(): Promise<boolean> {
    const isSaved = await this.save().finally(() => Promise.all(this.#copies));
    if (this.#failedCopy) throw this.#failedCopy.error;
    return isSaved && !this.#hasLostPart;
  }

  /** Call it after `flush`, once the job has been through its items. Returns false if another orchestrator has the log. */
  async close(): Promise<boolean> {
    const { log, keys } = this.output;
    const { state } = log;
    // An item that is undone in another file may have a key that this job has done.
    const skipped = await keys.doneByKeyIn(state.otherFilesUndone);
    const closing = this.#changeOf({ skipped, phase: "closing" });
    if (!(await log.append(this.claimed.owner, closing))) return false;
    state.apply(closing);
    await log.summarizeIfDue();
    this.conclude = (store, job, answer) => concludeOutput(store, job, answer, log);
    return true;
  }

  async #appendUnsaved(): Promise<boolean> {
    if (this.#failedCopy) throw this.#failedCopy.error;
    const entry = this.#unsaved;
    if (entry.done.length + entry.failed.length + entry.deferred.length === 0) return true;
    this.#unsaved = noOutcomes();
    // An overlap could never be taken out of `records/` again, so this does not take the scheduler's word for it.
    this.log.state.tally.checkNoOverlap();
    if (!(await this.log.append(this.claimed.owner, this.#changeOf(entry)))) return false;
    for (const { part } of entry.done) if (part) this.#copies.push(this.#inTurn(() => this.#copy(part)));
    return true;
  }

  async #copy(part: AcceptedPart): Promise<void> {
    if (this.#failedCopy) return;
    try {
      if (!(await placePart(this.store, this.log, part))) this.#hasLostPart = true;
    } catch (error) {
      this.#failedCopy ??= { error };
    }
  }

  #changeOf(change: Change): Change {
    return { run: this.claimed.startedAt, variables: this.variables, ...change };
  }
}

function noOutcomes(): Outcomes {
  return { done: [], failed: [], deferred: [], notes: [] };
}
