import type { OptionSpec, Options, RecordOfEach, RecordOfGroup } from "../../contract/program.js";
import type { ReadSettings, Split } from "../../reading/settings.js";
import { checkBatch } from "./check-definition.js";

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

/** Where an item lies. */
interface ItemPlace {
  /** The name of the item's file, within the folder or the prefix. */
  readonly file: string;
  /** Where the item begins in that file, counted from 0. In a gzipped or UTF-16 file it counts in the text, as UTF-8. */
  readonly byte: number;
  /** For Parquet, which has no `byte`, the number of the item's row in that file, counted from 0. */
  readonly row: number;
  /** The line on which it begins, counted from 1. It needs `lineNumbers: true`. */
  readonly line: number;
}

/** Those members of the place that an item has with these settings. */
type PlaceFor<SplitAs extends Split, LineNumbers extends boolean> = Pick<
  ItemPlace,
  "file" | ([SplitAs] extends ["parquet"] ? "row" : "byte") | (LineNumbers extends true ? "line" : never)
>;

/** What `each` gets beside its item. gridfan always gives its place, and a test that calls `each` need not. */
export interface ItemContext<Spec extends OptionSpec = OptionSpec> extends Partial<ItemPlace> {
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

/** What `eachGroup` gets beside its items. */
export interface GroupContext<Spec extends OptionSpec = OptionSpec>
  extends Pick<ItemContext<Spec>, "options" | "signal"> {
  /** The `id` of each item, in the same order. An item keeps its own in whatever group it is tried. */
  readonly ids: readonly string[];
}

/** The type of the items that the settings `split` and `columns` lead to. */
export type ItemFor<SplitAs extends Split, Column extends string, Json = unknown> = SplitAs extends "csv"
  ? Record<Column, string>
  : SplitAs extends "parquet"
    ? Record<Column, unknown>
    : SplitAs extends "jsonl" | "json"
      ? Json
      : SplitAs extends "files"
        ? FileItem
        : string;

type Lines = "jsonl" | "text";
type Output = Lines | "csv";

/** The settings that a batch may have, whether it works on single items or on groups. */
interface BatchSettings<
  Spec extends OptionSpec,
  SplitAs extends Split,
  Column extends string,
  Json,
  Format extends Output,
> extends ReadSettings<boolean, SplitAs, Column> {
  /** Lower-case letters, digits and hyphens. It is also the batch's folder under `inputs/`. */
  readonly name: string;
  /** For each option, its allowed values with the default first, or the default alone if any text will do. */
  readonly options?: Spec;
  /** How many calls run together in one solver, from 1 to 1,000. The default is 1. */
  readonly atOnce?: number;
  /** How many calls the whole job may start in a second, retries included. It may be a fraction. The default is no limit. */
  readonly perSecond?: number;
  /** How often an item that throws is tried again, from 0 to 10. The default is 2. An `InputError` is never retried. */
  readonly retries?: number;
  /** Gives `each` its item's `line`, and adds that to the item's errors. It may cost a pass over the input. */
  readonly lineNumbers?: boolean;
  /**
   * With "text", each record is a string without a line feed, and is written as it is. With "csv", it is an object whose
   * `fields` make a row. The default is "jsonl".
   */
  readonly output?: Format;
  /** The columns of CSV output, in order. */
  readonly fields?: Format extends "csv" ? readonly string[] : never;
  /** In CSV output, a string that a spreadsheet would take for a formula gets an apostrophe, unless this is false. */
  readonly escapeFormulas?: Format extends "csv" ? boolean : never;
  /**
   * Gives what stands for an item, such as an order's number. Keys are compared as text, and no two items of a job may
   * share one. An item whose key is done in the output is not called, in whatever file it lies.
   */
  key?(item: ItemFor<SplitAs, Column, Json>): string | number | bigint;
}

/** A job that calls your code once for each item of its input, and makes records and files. */
export interface Batch<
  Returned = unknown,
  Spec extends OptionSpec = OptionSpec,
  SplitAs extends Split = "lines",
  Column extends string = string,
  Json = unknown,
  Format extends Output = Lines,
> extends BatchSettings<Spec, SplitAs, Column, Json, Format> {
  /** Works on one item. `defineBatch` says what it may return. */
  each(item: ItemFor<SplitAs, Column, Json>, context: ItemContext<Spec>): Returned | Promise<Returned>;
}

/** What `eachGroup` may return. */
// biome-ignore lint/suspicious/noConfusingVoidType: it is the type of a function that has no return statement
type Entries = void | readonly unknown[];

/** A batch that calls your code for several items at a time, as a service's bulk call needs. */
export interface GroupBatch<
  Returned extends Entries = Entries,
  Spec extends OptionSpec = OptionSpec,
  SplitAs extends Split = "lines",
  Column extends string = string,
  Json = unknown,
  Format extends Output = Lines,
> extends BatchSettings<Spec, SplitAs, Column, Json, Format> {
  /** The most items that one call gets. */
  readonly groupSize: number;
  /**
   * Works on some items, which are in the order of the input. It returns nothing, or an entry for each item: a record,
   * `undefined` for none, or an `Error` if that item is to be tried again or fail. If it throws, all are tried again
   * together, and in the end each by itself, so that a bad one fails alone.
   */
  eachGroup(items: ItemFor<SplitAs, Column, Json>[], context: GroupContext<Spec>): Returned | Promise<Returned>;
}

/** A batch with any settings. */
export type AnyBatch = BatchSettings<OptionSpec, Split, string, unknown, Output> &
  Partial<
    Pick<Batch<unknown, OptionSpec, Split>, "each"> &
      Pick<GroupBatch<Entries, OptionSpec, Split>, "eachGroup" | "groupSize">
  >;

/** The names of a record's fields, as far as its type tells them. */
type FieldOf<Record> = unknown extends Record
  ? string
  : Record extends object
    ? `${keyof Record & (string | number)}`
    : never;

/** CSV needs `fields`, which must be those of the records. */
type FieldsFor<Format, Record> = NoInfer<
  [Format] extends ["csv"] ? { readonly fields: readonly FieldOf<Record>[] } : unknown
>;

/** `each` as gridfan calls it, with the item's place. */
interface EachStep<Item, Returned, Spec extends OptionSpec, SplitAs extends Split, LineNumbers extends boolean> {
  readonly lineNumbers?: LineNumbers;
  readonly groupSize?: never;
  readonly eachGroup?: never;
  /**
   * Works on one item. What it returns is one record of the output, and `undefined` is none. A generator yields any
   * number of records. After a fault or a cancel it may be called again for the same item, but only one call's records
   * count.
   */
  each(
    item: Item,
    context: Omit<ItemContext<Spec>, keyof ItemPlace> & PlaceFor<SplitAs, LineNumbers>,
  ): Returned | Promise<Returned>;
}

/** Checks that a batch of groups is well formed, and infers the types of `eachGroup`. Make it your default export. */
export function defineBatch<
  Returned extends Entries,
  const Spec extends OptionSpec = Record<never, never>,
  SplitAs extends Split = "lines",
  Column extends string = string,
  Json = unknown,
  Format extends Output = Lines,
>(
  batch: GroupBatch<Returned, Spec, SplitAs, Column, Json, Format> & { readonly each?: never } & FieldsFor<
      Format,
      RecordOfGroup<Returned>
    >,
): GroupBatch<Returned, Spec, SplitAs, Column, Json, Format>;
/**
 * Checks that a batch is well formed, and infers the types of `each`, which returns a record or `undefined`, or is a
 * generator of records. Make the result your module's default export.
 */
export function defineBatch<
  Returned,
  const Spec extends OptionSpec = Record<never, never>,
  SplitAs extends Split = "lines",
  Column extends string = string,
  Json = unknown,
  Format extends Output = Lines,
  LineNumbers extends boolean = false,
>(
  batch: BatchSettings<Spec, SplitAs, Column, Json, Format> &
    EachStep<ItemFor<SplitAs, Column, Json>, Returned, Spec, SplitAs, LineNumbers> &
    FieldsFor<Format, RecordOfEach<Returned>>,
): Batch<Returned, Spec, SplitAs, Column, Json, Format>;
export function defineBatch(batch: object): object {
  checkBatch(batch);
  return batch;
}
