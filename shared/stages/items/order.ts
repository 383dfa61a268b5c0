/**
 * What a batch's solver is asked to do, and what it reports.
 *
 * Each item has a position among the job's units: that of its first byte in the files' texts, laid end to end, or with
 * `split: "files"` the number of its file. A solver may report less than it was asked for:
 *
 *     order    ├────────────────────────────────────────────────────────┤
 *     report   ├── done ──────┤×├── done ──┤?├── done ─────┤ handed back
 *                           failed     abandoned           ▲ stoppedAt
 *                                      or deferred
 */

import type { Chunk } from "../../contract/chunks.js";
import type { Failure } from "../../errors/errors.js";

/** A run starts no more items once this many have failed for the first time. */
export const MAX_NEW_FAILURES = 1000;

/** Some ranges of units within one file, which a solver reads in one go. */
export interface Stretch {
  /** The index of the file among those that the solver is given. */
  file: number;
  /** The position of the file's first unit. */
  base: number;
  /** They are in order. */
  ranges: Chunk[];
  /** The offset in the file's text of a record that is not after the first range, if the survey has found one. */
  knownStart?: number;
  /** True if the file must be read from its first byte. */
  isReadWhole?: boolean;
}

/** An item that has thrown, and whose next try did not fit in its solver's time. */
export interface DeferredItem {
  position: number;
  /** How often it has thrown in this run. */
  throws: number;
}

export interface ItemOrder {
  stretches: Stretch[];
  /** Those of its items that earlier attempts have deferred. */
  deferred?: DeferredItem[];
  label?: string;
  /** No item starts later than this long after the first. Without it, the solver goes on to the end. */
  sliceMs?: number;
  /** No item starts once this many have failed. */
  mostFailures: number;
  /** If true, only the first item runs, so that whatever ends the solver is that item's doing. */
  alone?: boolean;
  /** If given, the first item is not called, and is reported as having failed in this way. */
  verdict?: Failure;
}

/** A file of records. */
export interface StagedPart {
  /** Where its solver has put it. It counts only once the orchestrator has accepted its range. */
  staged: string;
  bytes: number;
  records: number;
}

/** A range in which every item has succeeded. */
export interface DoneRange<Part = StagedPart> extends Chunk {
  items: number;
  /** How many files those items have written. */
  files: number;
  /** It is missing if they gave no record. */
  part?: Part;
}

export interface FailedItem {
  position: number;
  id: string;
  file: string;
  /** The offset of the item in its file's text. */
  byte: number;
  /** The item as JSON. It is missing if it is too large. */
  itemJson?: string;
  error: Failure;
}

export interface ItemReport {
  done: DoneRange[];
  failed: FailedItem[];
  /** The positions of the items that were still running when the solver's time was up. */
  abandoned: number[];
  deferred: DeferredItem[];
  /** All units of the order that lie before this position are in one of the lists above, and no others are. */
  stoppedAt: number;
}

/** An item of a batch that has failed. It is one line of `failed.jsonl`. */
export interface ItemFailure {
  /** The `id` that `each` was given. */
  id: string;
  /** The name of the item's file. */
  file: string;
  /** Where the item begins in that file, counted from 0. In a gzipped or UTF-16 file it counts in the text, as UTF-8. */
  byte: number;
  /** The item, or its text if that cannot be parsed. It is left out if it has more than 64 KiB. */
  item?: unknown;
  /** Why its last try failed. */
  error: Pick<Failure, "code" | "message">;
}

/** How a batch's items stand. */
export interface ItemProgress {
  /** How many items have succeeded, in this run or an earlier one. */
  done: number;
  /** How many have failed, and have not succeeded since. */
  failed: number;
  /** The first few of those in the order of the input. */
  firstErrors: Pick<ItemFailure, "file" | "byte" | "error">[];
}

/** The answer of a batch. */
export interface BatchAnswer {
  /** How many items the input has. */
  items: number;
  /** How many of them gave a record. */
  records: number;
  /** How many files they wrote. */
  files: number;
}
