import type { OptionSpec, Options } from "../../contract/program.js";
import { checkProgram, checkSteps } from "../../contract/program.js";
import { invalidRequest } from "../../errors/errors.js";
import type { ReadSettings, Split } from "../../reading/settings.js";
import { checkReadSettings } from "../../reading/settings.js";

/** A `Buffer`. These declarations must also compile without the types of Node.js, and it is then a `Uint8Array`. */
type Bytes = typeof globalThis extends { Buffer: { alloc(size: number): infer Allocated } } ? Allocated : Uint8Array;

/** The item of a batch with `split: "files"`. Nothing of the file is fetched until you ask for it. */
export interface FileItem {
  /** The file's name, within the folder or the prefix. */
  readonly name: string;
  /** Its size in bytes. */
  readonly size: number;
  /** The file's bucket, if it is an object that is read in place. */
  readonly bucket?: string;
  /** The file's key, likewise. */
  readonly key?: string;
  /** Fetches the file's exact bytes. */
  bytes(): Promise<Bytes>;
  /** Fetches the file, unpacks it if it is gzipped, and decodes it. The limit is 256 MiB. */
  text(): Promise<string>;
  /** Streams the file's exact bytes, which suits a file of any size. `pipeline` of Node.js takes it. */
  stream(): AsyncIterable<Uint8Array>;
}

/** What `each` gets beside its item. */
export interface ItemContext<Spec extends OptionSpec = OptionSpec> {
  /** It is the same for every try of this item, in every job of its output. Use it as an idempotency key. */
  readonly id: string;
  /** The value of each of the batch's options. */
  readonly options: Options<Spec>;
  /**
   * Stores a whole file of the output. If this item has written the name before in this job, the first file stands. If
   * another item has, this one fails. The item ends when its writes have, and fails if one does.
   */
  readonly write: (name: string, body: string | Uint8Array | AsyncIterable<Uint8Array | string>) => Promise<void>;
  /** Aborts when the solver's time is nearly up. Pass it to `fetch`, or to whatever else may take long. */
  readonly signal: AbortSignal;
}

/** The type of the items that the settings `split` and `columns` lead to. */
export type ItemFor<SplitAs extends Split, Column extends string, Json = unknown> = SplitAs extends "csv"
  ? Record<Column, string>
  : SplitAs extends "jsonl"
    ? Json
    : SplitAs extends "files"
      ? FileItem
      : string;

/** A job that calls your code once for each item of its input, and makes records and files. */
export interface Batch<
  Returned = unknown,
  Spec extends OptionSpec = OptionSpec,
  SplitAs extends Split = "lines",
  Column extends string = string,
  Json = unknown,
> extends ReadSettings<boolean, SplitAs, Column> {
  /** Lower-case letters, digits and hyphens. It is also the batch's folder under `inputs/`. */
  readonly name: string;
  /** For each option, its allowed values with the default first, or the default alone if any text will do. */
  readonly options?: Spec;
  /** How many items run together in one solver, from 1 to 1,000. The default is 1. */
  readonly atOnce?: number;
  /** How often an item that throws is tried again, from 0 to 10. The default is 2. An `InputError` is never retried. */
  readonly retries?: number;
  /** With "text", each record is a string without a line feed, and is written as it is. The default is "jsonl". */
  readonly output?: "jsonl" | "text";
  /**
   * Gives what stands for an item, such as an order's number. Keys are compared as text, and no two items of a job may
   * share one. An item whose key is done in the output is not called, in whatever file it lies.
   */
  key?(item: ItemFor<SplitAs, Column, Json>): string | number | bigint;
  /**
   * Works on one item. What it returns is one record of the output, and `undefined` is none. After a fault or a cancel
   * it may be called again for the same item, but only one of its records counts.
   */
  each(item: ItemFor<SplitAs, Column, Json>, context: ItemContext<Spec>): Returned | Promise<Returned>;
}

/** A batch with any settings. */
export type AnyBatch = Batch<unknown, OptionSpec, Split>;

/** The fields of a batch besides its name, its options and how it reads. */
export const BATCH_FIELDS = ["each", "key", "atOnce", "retries", "output"];

const MAX_AT_ONCE = 1000;
const MAX_RETRIES = 10;

/** Checks that a batch is well formed, and infers the types of `each`. Make the result your module's default export. */
export function defineBatch<
  Returned,
  const Spec extends OptionSpec = Record<never, never>,
  SplitAs extends Split = "lines",
  Column extends string = string,
  Json = unknown,
>(batch: Batch<Returned, Spec, SplitAs, Column, Json>): Batch<Returned, Spec, SplitAs, Column, Json> {
  checkBatch(batch);
  return batch;
}

/** Throws an `InvalidRequest` that says what is wrong, unless the value is a well-formed batch. */
export function checkBatch(value: unknown): void {
  checkProgram(value);
  checkSteps(value, ["each"]);
  checkReadSettings(value, "a batch");
  const check = (name: string, isValid: boolean, rule: string): void => {
    if (value[name] !== undefined && !isValid) throw invalidRequest(`a batch's "${name}" must be ${rule}`);
  };
  const checkCount = (name: string, least: number, most: number): void => {
    const count = value[name];
    const isInRange = typeof count === "number" && Number.isInteger(count) && least <= count && count <= most;
    check(name, isInRange, `a whole number from ${least} to ${most}`);
  };
  check("key", typeof value.key === "function", "a function, such as (row) => row.order");
  checkCount("atOnce", 1, MAX_AT_ONCE);
  checkCount("retries", 0, MAX_RETRIES);
  check("output", value.output === "jsonl" || value.output === "text", '"jsonl" or "text"');
}
