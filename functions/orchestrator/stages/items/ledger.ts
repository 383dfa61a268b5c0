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
import pMap from "p-map";
import type { Chunk } from "../../../../shared/contract/chunks.js";
import type { JobRecord } from "../../../../shared/jobs/job-record.js";
import { jobKeys, outputKeys } from "../../../../shared/jobs/keys.js";
import type { AcceptedPart, LogEntry } from "../../../../shared/stages/items/in-bucket/log.js";
import { OutputLog } from "../../../../shared/stages/items/in-bucket/log.js";
import type { DeferredItem, Delivery } from "../../../../shared/stages/items/order.js";
import type { ItemPlan } from "../../../../shared/stages/items/stage.js";
import type { Job } from "../../admit/identify.js";
import type { StageAccount } from "../../shift/journal.js";

const COPIES_AT_ONCE = 24;
/** With this many digits, the names of parts sort as their positions do. */
const POSITION_DIGITS = 16;

export class Ledger implements StageAccount {
  readonly log: OutputLog;
  hasProgressed = false;
  /** How many items have failed for the first time in this run. */
  newFailures = 0;
  #unsaved: LogEntry;
  /** The number of this shift's first entry. It is part of each part's name, which no other shift can then use. */
  #firstEntry = 0;
  /** The latest save. Once one has failed or was refused, so is each that follows, as its entry's number is spent. */
  #lastSave = Promise.resolve(true);
  readonly #inTurn = pLimit(COPIES_AT_ONCE);
  readonly #copies: Promise<void>[] = [];
  #hasLostPart = false;
  /** The error of the first copy that has failed. No more are made after it. */
  #failedCopy: { error: unknown } | undefined;

  constructor(
    private readonly job: Job,
    private readonly claimed: JobRecord,
    private readonly plan: ItemPlan,
  ) {
    this.log = new OutputLog(job.store, job.id);
    this.#unsaved = this.#emptyEntry();
  }

  /**
   * Reads the log, finishes what earlier orchestrators have left undone, and makes an entry. From then on, an earlier
   * one that is still at work can make none.
   */
  async open(): Promise<void> {
    const { log } = this;
    for (let isOpen = false; !isOpen; ) {
      await log.catchUp();
      const entry = { ...this.#emptyEntry(), withdrawn: await this.#placeEarlierParts() };
      this.#firstEntry = log.length;
      isOpen = await log.append(entry);
      if (isOpen) log.apply(entry);
    }
    this.newFailures = [...log.failedInRuns.values()].filter(({ first }) => first === this.claimed.startedAt).length;
  }

  /** The positions of the items that have failed, and that this run has not tried yet. */
  get failedEarlier(): number[] {
    const positions = this.log.tally.failed.map(({ position }) => position);
    return positions.filter((position) => this.log.failedInRuns.get(position)?.last !== this.claimed.startedAt);
  }

  /** The items of a chunk that have thrown in this run, and have tries left. */
  deferredIn({ start, end }: Chunk): DeferredItem[] {
    return [...this.log.deferred]
      .filter(([position, { run }]) => run === this.claimed.startedAt && start <= position && position < end)
      .map(([position, { throws }]) => ({ position, throws }));
  }

  /** The delivery counts at once, and is saved later. If that is refused, the shift ends, and its counts go with it. */
  add(delivery: Delivery): void {
    const { log } = this;
    const done = delivery.done.map(({ part, ...range }) => {
      const name = `${String(range.start).padStart(POSITION_DIGITS, "0")}-${this.#firstEntry}.${this.plan.extension}`;
      return { ...range, part: part && { ...part, name } };
    });
    const { failed, deferred } = delivery;
    const notes = delivery.notes.filter((note) => !log.notes.has(note));
    this.newFailures += failed.filter(({ position }) => !log.failedInRuns.has(position)).length;
    this.hasProgressed ||= done.length + failed.length + deferred.length > 0;
    log.apply({ ...this.#emptyEntry(), done, failed, deferred, notes });
    this.#unsaved.done.push(...done);
    this.#unsaved.failed.push(...failed);
    this.#unsaved.deferred.push(...deferred);
    this.#unsaved.notes.push(...notes);
  }

  progress(): JobRecord["progress"] {
    const { tally } = this.log;
    return { done: tally.settledUnits, size: this.plan.size, unit: this.plan.unit, items: tally.progress };
  }

  /** It does not wait for the copies, so that they cannot hold up the heartbeat. */
  save(): Promise<boolean> {
    this.#lastSave = this.#lastSave.then((mayGoOn) => mayGoOn && this.#appendUnsaved());
    return this.#lastSave;
  }

  /** Saves, and waits for the copies. Returns whether all that was added is now in place. */
  async close(): Promise<boolean> {
    const isSaved = await this.save().finally(() => Promise.all(this.#copies));
    if (this.#failedCopy) throw this.#failedCopy.error;
    return isSaved && !this.#hasLostPart;
  }

  async #appendUnsaved(): Promise<boolean> {
    if (this.#failedCopy) throw this.#failedCopy.error;
    const entry = this.#unsaved;
    if (entry.done.length + entry.failed.length + entry.deferred.length === 0) return true;
    this.#unsaved = this.#emptyEntry();
    // An overlap could never be taken out of `records/` again, so this does not take the scheduler's word for it.
    this.log.tally.unstarted(this.plan.size);
    if (!(await this.log.append(entry))) return false;
    for (const { part } of entry.done) if (part) this.#copies.push(this.#inTurn(() => this.#copy(part)));
    return true;
  }

  async #copy(part: AcceptedPart): Promise<void> {
    if (this.#failedCopy) return;
    try {
      if (!(await this.#place(part))) this.#hasLostPart = true;
    } catch (error) {
      this.#failedCopy ??= { error };
    }
  }

  /** Returns the names of the accepted parts that are lost. */
  async #placeEarlierParts(): Promise<string[]> {
    const { parts } = this.log;
    const prefix = outputKeys.records(this.job.id);
    const inPlace = new Set<string>();
    for await (const { objects } of parts.length > 0 ? this.job.store.pages(prefix) : []) {
      for (const { key, size } of objects) if (size > 0) inPlace.add(key.slice(prefix.length));
    }
    const missing = parts.filter(({ name }) => !inPlace.has(name));
    const placed = await pMap(missing, (part) => this.#place(part), { concurrency: COPIES_AT_ONCE });
    return missing.filter((_, index) => !placed[index]).map(({ name }) => name);
  }

  /**
   * Returns false if the staged part has expired. An empty file then takes its name, so that a copy which another
   * orchestrator has under way cannot land beside the part that will replace it.
   */
  async #place({ staged, name, bytes }: AcceptedPart): Promise<boolean> {
    const { store, id } = this.job;
    const key = outputKeys.records(id) + name;
    if (await store.copy(jobKeys.stagedPart(id, staged), key, bytes)) return true;
    await store.put(key, new Uint8Array(), { onlyIf: "absent" });
    return (await store.head(key))?.size === bytes;
  }

  #emptyEntry(): LogEntry {
    const { owner, startedAt: run, variables } = this.claimed;
    const { extension } = this.plan;
    return { owner, run, variables, extension, withdrawn: [], done: [], failed: [], deferred: [], notes: [] };
  }
}
