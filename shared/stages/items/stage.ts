/**
 * A stage that calls the user's code for each item of the input. An item has side effects, so with no fault it is called
 * once, and what it makes counts once in any case.
 *
 *     plan ──► ItemRanges ──► order ─────────────────────────────► ItemTally
 *                               └─► workOn ──► ItemOutput ──► delivery ─┘
 */

import type { Clock } from "../../clock.js";
import type { Chunk } from "../../contract/chunks.js";
import type { Random } from "../../random.js";
import type { Note } from "../../reading/notes.js";
import type { ByteStream, InputFile } from "../../reading/sources/input-file.js";
import type { StageInput } from "../stage-input.js";
import type { Delivery, ItemOrder, Stretch } from "./order.js";

export interface ItemStage {
  readonly sort: "items";
  /** Whether the items are JSON values, so that a list of values can be the input. */
  readonly takesList: boolean;
  plan(input: StageInput): ItemPlan;
  /** Calls the user's code for the items of an order. It rejects only for a fault that is no item's own. */
  workOn(order: ItemOrder, context: ItemWorkContext): Promise<Delivery>;
}

/** Where a job's items lie, as its survey has found. */
export interface ItemPlan {
  /** How many units the items are spread over. */
  size: number;
  /** Without it, a unit is a file. */
  unit?: "bytes";
  /** The extension of the files of records, without its dot. */
  extension: "jsonl" | "txt";
  /** Picks the units that are to be worked on. The ranges must be in order, and must not overlap. */
  pick(ranges: readonly Chunk[]): ItemRanges;
  /** The warnings about the input, given what was noticed while the items were read. */
  warnings(notes: readonly Note[]): string[];
}

/** Some of a job's units. A chunk stands for those of them that it holds. */
export interface ItemRanges {
  /** About how many items a chunk has. */
  itemsIn(chunk: Chunk): number;
  /** Splits a range into at most `count` chunks with about as many items each. It gives none if the range holds nothing. */
  split(range: Chunk, count: number): Chunk[];
  /** What a solver is to read for a chunk, or for its beginning if it has very many files. `files` are indexes. */
  stretchesOf(chunk: Chunk): { files: number[]; stretches: Stretch[] };
  /** How an error message names a chunk. */
  nameOf(chunk: Chunk): string;
}

/** Takes what items make. */
export interface ItemOutput {
  /** Stores the records of a range, and returns where. The calls for one order come in the order of their ranges. */
  storePart(range: Chunk, bytes: Uint8Array): Promise<string>;
  /** Stores a whole file for the item at `position`, unless one of that name exists. */
  storeFile(name: string, body: Uint8Array | ByteStream, position: number): Promise<FileOutcome>;
}

/** What lies under a name after a write. With "other content", the same item has written the name before. */
export type FileOutcome = "as written" | "other content" | "another item's";

/** Who has written a file, and the SHA-256 of its content if that is known. */
export interface FileOrigin {
  position: number;
  digest?: string;
}

export function outcomeOfWrite(stored: FileOrigin, written: FileOrigin): FileOutcome {
  if (stored.position !== written.position) return "another item's";
  return stored.digest === written.digest ? "as written" : "other content";
}

export interface ItemWorkContext {
  /** The files that the order's stretches refer to. */
  files: readonly InputFile[];
  output: ItemOutput;
  /** How many files the items may be reading at once. Each takes a file descriptor, of which a process has few. */
  filesAtOnce: number;
  clock: Clock;
  random: Random;
  /** The time within which the work must end. Without it, there is no limit. */
  limitMs?: number;
  /** When it aborts, no more items start, and nothing more is stored. */
  signal?: AbortSignal;
  /** Makes the calls of the user's code. The orchestrator uses it to stop code that runs too long. */
  callUserCode?<T>(step: () => T): T;
}
