/** What an output remembers: the sum of the changes in its log. */

import type { Chunk } from "../../../contract/chunks.js";
import { gaps, inOrder, intersect, rangeAt } from "../../../contract/chunks.js";
import type { BatchAnswer } from "../../../contract/items.js";
import type { Variables } from "../../../jobs/variables.js";
import { Notes } from "../../../reading/notes.js";
import type { DeferredItem, DoneRange } from "../order.js";
import { countsOf, ItemTally, type Standing } from "../tally.js";
import type { AcceptedPart, Basis, Change, Cut, KeyFile, Sample, Visit } from "./change.js";
import type { FileSource } from "./known-files.js";
import { type KnownFile, KnownFiles, piecesIn } from "./known-files.js";

/** The latest job at an output, and what it has done there. */
export interface LatestJob {
  visit: Visit;
  /** Each job that comes to the output has the next number, from 1. */
  number: number;
  counts: BatchAnswer;
  notes: Notes;
  /** Each set of variables with which an item has succeeded. If the job skips items, the previous job's last set is first. */
  doneWith: Variables[];
  /** The run that has closed the log, if none has opened it since. */
  closedBy?: number;
}

export class OutputState {
  basis: Basis | undefined;
  latest: LatestJob | undefined;
  readonly files = new KnownFiles();
  readonly tally = new ItemTally<AcceptedPart>();
  /** The names of withdrawn parts. Each is an empty file under `records/`. */
  readonly withdrawn: string[] = [];
  keyFiles: KeyFile[] = [];
  samples: Sample[] = [];
  hadIncompleteInput = false;
  /** Where the limit of each job that had one has ended, by the job's id. */
  readonly cuts = new Map<string, Cut>();
  /** For each file that a limit has left unseen, by its origin: the number of the last job that had it in its input. */
  readonly unseen = new Map<string, number>();
  /** For each item that has failed, by its position: the runs in which it did so first and last. */
  readonly failedInRuns = new Map<number, { first: number; last: number }>();
  /** Each item that was deferred, by its position, with the last run that did so. */
  readonly deferred = new Map<number, { run: number; item: DeferredItem }>();

  apply(change: Change): void {
    const { withdrawn = [], files = [], skipped = [], visit, phase, run } = change;
    this.#withdraw(withdrawn);
    this.basis ??= change.basis;
    this.tally.forgetFailuresIn(inOrder(files.flatMap((file) => this.files.add(file) ?? [])));
    for (const [position, guide] of change.guides ?? []) (this.files.at(position) as KnownFile).guide = guide;
    const doneByKey = inOrder(skipped.map(([start, end, items]) => ({ start, end, items, files: 0 })));
    this.tally.forgetFailuresIn(doneByKey);
    this.tally.add({ done: doneByKey, failed: [] });
    this.#countInFiles(doneByKey, 1);
    this.keyFiles = change.keyFiles ?? this.keyFiles;
    this.samples = change.samples ?? this.samples;
    for (const { origin } of files) this.unseen.delete(origin);
    if (visit) this.#begin(visit, change.unseen);
    this.hadIncompleteInput = change.hadIncompleteInput ?? this.hadIncompleteInput;
    if (phase) this.#settle();
    if (phase && this.latest) this.latest.closedBy = phase === "closing" ? run : undefined;
    this.#addOutcomes(change);
  }

  /** The accepted parts, in the order of the output. */
  get parts(): AcceptedPart[] {
    return this.tally.done.flatMap(({ part }) => part ?? []);
  }

  /** How the items of the latest job stand. Its counts have the fields of its answer. */
  standingOf({ visit, number, counts }: LatestJob): Standing {
    const { wanted, isByName, skipped, isLimited } = visit;
    const aboutSkipped = (isByName || number > 1) && { skipped: skipped.items };
    return this.tally.standingIn(wanted, { ...counts, ...aboutSkipped, ...(isLimited && { limited: true }) });
  }

  /** For each file that has items undone, their ranges. */
  get undone(): Map<KnownFile, Chunk[]> {
    const byFile = new Map<KnownFile, Chunk[]>();
    for (const { file, start, end } of piecesIn(this.files.all, gaps(this.files.size, this.tally.done))) {
      if (!this.files.isCurrent(file)) continue;
      if (!byFile.has(file)) byFile.set(file, []);
      byFile.get(file)?.push({ start, end });
    }
    return byFile;
  }

  /** Gives a function that says whether all items of a file are done now. */
  testOfDoneFiles(): (source: FileSource) => boolean {
    const { undone } = this;
    return (source) => {
      const known = this.files.find(source);
      return known !== undefined && !undone.has(known);
    };
  }

  /** The files with items undone that are no part of the latest job's input. */
  get otherFilesUndone(): KnownFile[] {
    const others = gaps(this.files.size, this.latest?.visit.own ?? []);
    const pieces = piecesIn(this.files.all, intersect(others, gaps(this.files.size, this.tally.done)));
    return [...new Set(Array.from(pieces, ({ file }) => file))].filter((file) => this.files.isCurrent(file));
  }

  /** The origins of those, and of the files that earlier jobs have left unseen and that are no part of it either. */
  get otherOriginsUndone(): string[] {
    const unseen = [...this.unseen].filter(([, number]) => number !== this.latest?.number).map(([origin]) => origin);
    return [...new Set([...this.otherFilesUndone.map(({ origin }) => origin), ...unseen])];
  }

  /** Whether the latest job has left none of its own input undone, and all of its records are in place. */
  get isComplete(): boolean {
    if (!this.latest || this.tally.recentParts.length > 0) return false;
    const { own, isLimited } = this.latest.visit;
    return !isLimited && this.tally.undoneIn(own).length === 0;
  }

  #begin(visit: Visit, unseen: readonly string[] = []): void {
    const number = (this.latest?.number ?? 0) + 1;
    const doneWith = (visit.skipped.items > 0 && this.latest?.doneWith.slice(-1)) || [];
    this.latest = { visit, number, counts: countsOf([]), notes: new Notes(), doneWith };
    for (const origin of unseen) this.unseen.set(origin, number);
    if (visit.cut) this.cuts.set(visit.jobId, visit.cut);
  }

  #settle(): void {
    this.tally.settle();
    const done = this.deferred.size > 0 ? this.tally.done : [];
    for (const position of this.deferred.keys()) if (rangeAt(done, position)) this.deferred.delete(position);
  }

  #withdraw(names: readonly string[]): void {
    if (names.length === 0) return;
    const lost = new Set(names);
    this.#count(
      this.tally.withdraw(({ name }) => lost.has(name)),
      -1,
    );
    for (const name of lost) this.withdrawn.push(name);
  }

  #addOutcomes({ run = 0, variables, done = [], failed = [], deferred = [], notes = [] }: Change): void {
    this.tally.add({ done, failed });
    this.#count(done, 1);
    const doneWith = this.latest?.doneWith ?? [];
    const isKnown = doneWith.some((earlier) => JSON.stringify(earlier) === JSON.stringify(variables));
    if (!isKnown && done.some(({ items }) => items > 0)) doneWith.push(variables);
    for (const { position } of failed) {
      this.failedInRuns.set(position, { first: this.failedInRuns.get(position)?.first ?? run, last: run });
    }
    for (const item of deferred) this.deferred.set(item.position, { run, item });
    for (const note of notes) this.latest?.notes.add(note);
  }

  /** Adds ranges to the counts of the latest job and of their files, or takes them away. */
  #count(done: readonly DoneRange[], sign: 1 | -1): void {
    this.#countInFiles(done, sign);
    const added = countsOf(done);
    if (!this.latest) return;
    for (const field of ["items", "records", "files"] as const) this.latest.counts[field] += sign * added[field];
  }

  #countInFiles(done: readonly DoneRange[], sign: 1 | -1): void {
    for (const { start, items } of done) {
      const file = this.files.at(start);
      if (file) file.items += sign * items;
    }
  }
}
