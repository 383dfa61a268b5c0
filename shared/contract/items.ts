/** What users see of a batch's items. */

import type { Failure } from "../errors/errors.js";

/** An item of a batch that has failed. It is one line of `failed.jsonl`. */
export interface ItemFailure {
  /** The `id` that `each` was given. */
  id: string;
  /** The name of the item's file. */
  file: string;
  /**
   * Where the item begins in that file, counted from 0. In a gzipped or UTF-16 file it counts in the text, as UTF-8. An
   * item of Parquet has `row` in its place.
   */
  byte: number;
  /** For Parquet, the number of the item's row in that file, counted from 0. */
  row?: number;
  /** The line on which it begins, counted from 1, if the batch has `lineNumbers`. */
  line?: number;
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
  firstErrors: Pick<ItemFailure, "file" | "byte" | "row" | "line" | "error">[];
  /** The files and the items of the input that the output had before this job, if it had any. */
  skipped?: { files: number; items: number };
}

/** The answer of a batch. */
export interface BatchAnswer {
  /** How many items the job has done. Unless it has skipped or left any, these are all of its input. */
  items: number;
  /** How many of them gave a record. */
  records: number;
  /** How many files they wrote. */
  files: number;
  /** How many items of the input the output had already. It is there if the job was given `into`. */
  skipped?: number;
  /** The job's `limit` has left some of its input undone. */
  limited?: true;
}
