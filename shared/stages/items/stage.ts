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
import type { ByteStream, InputFile } from "../../reading/sources/input-file.js";
import type { ChunkStage, Workload } from "../chunks.js";
import type { StageInput } from "../stage-input.js";
import type { Change, RecordsFile, Visit } from "./memory/change.js";
import type { KeyIndex } from "./memory/key-index.js";
import type { FileSource } from "./memory/known-files.js";
import type { OutputState } from "./memory/state.js";
import type { Delivery, ItemOrder } from "./order.js";

export interface ItemStage extends Pick<ChunkStage, "prepareSolver"> {
  readonly sort: "items";
  /** Whether the items are JSON values, so that a list of values can be the input. */
  readonly takesList: boolean;
  /** Finds the items that the output does not have yet. It throws if the job does not suit the output. */
  plan(input: ItemStageInput, request: PlanRequest): Promise<ItemPlan>;
  /** Calls the user's code for the items of an order. It rejects only for a fault that is no item's own. */
  workOn(order: ItemOrder, context: ItemWorkContext): Promise<Delivery>;
}

export interface ItemStageInput extends StageInput {
  /** Has the executor solve the chunks of a survey, and gives what its `reduce` makes of them. */
  solve(survey: Workload): Promise<unknown>;
  /** Runs a step that calls the user's code. */
  supervise<T>(step: () => Promise<T>): Promise<T>;
}

/** A job, and the output that it comes to. */
export interface PlanRequest {
  jobId: string;
  label?: string;
  into?: string;
  limit?: number;
  /** The id that the output gets if this is its first job. */
  outputId: string;
  /** What the output has. Planning adds the job to it. */
  state: OutputState;
  keys: KeyIndex;
  /** How the output knows each of the job's files. */
  sources: readonly FileSource[];
  /** The path that went into those, if any did. */
  folder?: string;
  /** True if the job is the output's latest, and goes on with the plan that it has made before. */
  goesOn?: boolean;
  /** Is called during long work, and throws if that must stop. */
  checkTime?(): void;
}

export type PlanItems = (request: PlanRequest) => Promise<ItemPlan>;

/** Where a job's items lie among the units of its output. */
export interface ItemPlan {
  visit: Visit;
  /** What planning has added to the output's state. It is not in the log yet. */
  opening: Change;
  /** Without it, a unit is a file or a row of Parquet. */
  unit?: "bytes";
  records: RecordsFile;
  /** How many calls may start in a second, if there is a limit. */
  perSecond?: number;
  /** Picks the units that are to be worked on. The ranges must be in order, and must not overlap. */
  pick(ranges: readonly Chunk[]): ItemRanges;
}

/** Some of a job's units. A chunk stands for those of them that it holds. */
export interface ItemRanges {
  /** About how many items a chunk has. */
  itemsIn(chunk: Chunk): number;
  /** Splits a range into at most `count` chunks with about as many items each. It gives none if the range holds nothing. */
  split(range: Chunk, count: number): Chunk[];
  /** What a solver is to read for a chunk, or for its beginning if it has very many files. `files` are indexes. */
  stretchesOf(chunk: Chunk): { files: number[] } & Pick<ItemOrder, "stretches" | "hasMore">;
  /** How an error message names a chunk. */
  nameOf(chunk: Chunk): string;
}

/** Takes what items make. */
export interface ItemOutput {
  /** A part ends once it has this size. The default suits an output in which each part is an object. */
  partBytes?: number;
  /** Stores the records of a range, and returns where. The calls for one order come in the order of their ranges. */
  storePart(range: Chunk, bytes: Uint8Array): Promise<string>;
  /** Stores a whole file for an item. If this job or another item has written the name, that file stands. */
  storeFile(name: string, body: Uint8Array | ByteStream, item: Writer): Promise<FileOutcome>;
}

/** The item that writes a file. Its position tells it from the others of its job, and its id from those of any job. */
export interface Writer {
  readonly position: number;
  readonly id: string;
  /** For an item that has no key: the output's name for its file, and the position at which this version of that begins. */
  readonly place?: { file: string; base: number };
}

/** What lies under a name after a write. With "other content", the same item has written the name before. */
export type FileOutcome = "as written" | "other content" | "another item's";

/** Who has written a file, and the SHA-256 of its content if that is known. */
export interface FileOrigin {
  item: number | string;
  digest?: string;
}

export function outcomeOfWrite(stored: FileOrigin, written: FileOrigin): FileOutcome {
  if (stored.item !== written.item) return "another item's";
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
