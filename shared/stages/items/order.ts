/**
 * A solver gets an order for some items, and answers with a delivery. The output's log stores pieces of these.
 *
 * Each item has a position among the output's units: that of its first byte in the files' texts, laid end to end, or with
 * `split: "files"` the number of its file. A Parquet file has a unit for each row. A solver may deliver less than was ordered:
 *
 *     order      ├────────────────────────────────────────────────────────┤
 *     delivery   ├── done ──────┤×├── done ──┤?├── done ─────┤ handed back
 *                             failed     abandoned           ▲ stoppedAt
 *                                        or deferred
 */

import * as v from "valibot";
import { ChunkSchema } from "../../jobs/checkpoints.js";
import { FailureSchema } from "../../jobs/result.js";
import type { NoteTopic } from "../../reading/notes.js";

/** Some ranges of units within one file, which a solver reads in one go. */
const StretchSchema = v.object({
  /** The index of the file among those that the solver is given. */
  file: v.number(),
  /** The position of the file's first unit. */
  base: v.number(),
  /** The name that goes into the ids of the file's items, if the output first saw the file under another. */
  seenAs: v.optional(v.string()),
  /** They are in order. */
  ranges: v.array(ChunkSchema),
  /** The offset in the file's text of a record that is not after the first range, if the survey has found one. */
  knownStart: v.optional(v.number()),
  /** If the batch has line numbers, that of the record at `knownStart`. */
  knownLine: v.optional(v.number()),
  /** True if the file must be read from its first byte. */
  isReadWhole: v.optional(v.boolean()),
});

/** An item whose next try its solver had no time for. It counts its errors and its `RetryAfter`s within this run. */
export const DeferredItemSchema = v.object({
  position: v.number(),
  throws: v.number(),
  putOffs: v.optional(v.number()),
});

/** A solver's share of a job's rate: the times at which it may start a call. `pace.ts` has a picture. */
const LaneSchema = v.object({
  /** Its first turn that nobody has taken, in milliseconds since 1970. */
  nextAt: v.number(),
  everyMs: v.number(),
  /** True if the job has no other lane. */
  isAlone: v.boolean(),
  /** Turns from this time on may be another solver's. */
  heldUntil: v.number(),
});

/** What a solver has made of its lane. */
const TurnsSchema = v.object({
  /** When it was ready for its first call. */
  readyAt: v.number(),
  count: v.number(),
  lastAt: v.optional(v.number()),
  /** How long the calls would have taken it with no limit on the rate. */
  workMs: v.number(),
});

export const ItemOrderSchema = v.object({
  stretches: v.array(StretchSchema),
  /** True if the chunk goes on beyond these, so that a last group which is not full should be handed back. */
  hasMore: v.optional(v.boolean()),
  /** The starts of those ranges whose records may go on in the part of the range before, as none can come between. */
  bridges: v.optional(v.array(v.number())),
  /** Those of its items that earlier attempts have deferred. */
  deferred: v.optional(v.array(DeferredItemSchema)),
  /** What goes into the items' ids. Without it, that is the job's own options and no label. */
  idsFrom: v.optional(v.object({ options: v.record(v.string(), v.string()), label: v.optional(v.string()) })),
  /** No item starts later than this long after the first. Without it, the solver goes on to the end. */
  sliceMs: v.optional(v.number()),
  /** It is there if the batch has a rate. */
  lane: v.optional(LaneSchema),
  /** No item starts once this many have failed. */
  mostFailures: v.number(),
  /** No more items start than this. If it is 1, whatever ends the solver is that item's doing. */
  mostItems: v.optional(v.number()),
  /** If given, the first item is not called, and is delivered as having failed in this way. */
  verdict: v.optional(FailureSchema),
});

/** A part is a file of records. */
export const StagedPartSchema = v.object({
  /** Where its solver has put it. It counts only once the orchestrator has accepted its range. */
  staged: v.string(),
  bytes: v.number(),
  records: v.number(),
  /** How many of its strings got an apostrophe, if any did. */
  escaped: v.optional(v.number()),
  /** The fields of CSV that none of its solver's records had had, if there are any. */
  fieldsUnseen: v.optional(v.array(v.string())),
  /** If it goes on over bridges, and so has the records of later ranges too, this is where the last of them ends. */
  end: v.optional(v.number()),
});

/** A range in which every item has succeeded. A solver delivers none that spans two files. */
export const DoneRangeSchema = v.object({
  ...ChunkSchema.entries,
  items: v.number(),
  /** How many files those items have written. */
  files: v.number(),
  /** The part that begins in this range, if one does. */
  part: v.optional(StagedPartSchema),
});

export const FailedItemSchema = v.object({
  position: v.number(),
  id: v.string(),
  file: v.string(),
  /** The offset of the item in its file's text. A row of Parquet has its number instead. */
  byte: v.optional(v.number()),
  row: v.optional(v.number()),
  /** It is there if the batch has line numbers. */
  line: v.optional(v.number()),
  /** The item as JSON. It is missing if it is too large. */
  itemJson: v.optional(v.string()),
  error: FailureSchema,
});

export const NoteSchema = v.object({
  // A topic of a later release is kept, and gives no warning.
  topic: v.custom<NoteTopic>((topic) => typeof topic === "string"),
  file: v.string(),
  count: v.number(),
});

export const DeliverySchema = v.object({
  done: v.array(DoneRangeSchema),
  failed: v.array(FailedItemSchema),
  /** The positions of the items that were still running when the solver's time was up. */
  abandoned: v.array(v.number()),
  deferred: v.array(DeferredItemSchema),
  /** All units of the order that lie before this position are in one of the lists above, and no others are. */
  stoppedAt: v.number(),
  /** What was noticed while the items were read. */
  notes: v.array(NoteSchema),
  /** How much was left of a wait that a service had asked for. */
  waitMs: v.optional(v.number()),
  /** It is there if the order had a lane, and the solver has got as far as an item. */
  turns: v.optional(TurnsSchema),
});

export type Stretch = v.InferOutput<typeof StretchSchema>;
export type DeferredItem = v.InferOutput<typeof DeferredItemSchema>;
export type Setbacks = Omit<DeferredItem, "position">;
export type Lane = v.InferOutput<typeof LaneSchema>;
export type ItemOrder = v.InferOutput<typeof ItemOrderSchema>;
export type StagedPart = v.InferOutput<typeof StagedPartSchema>;
export type DoneRange<Part = StagedPart> = Omit<v.InferOutput<typeof DoneRangeSchema>, "part"> & { part?: Part };
export type FailedItem = v.InferOutput<typeof FailedItemSchema>;
export type Delivery = v.InferOutput<typeof DeliverySchema>;
