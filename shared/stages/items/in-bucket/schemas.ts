/** The forms in which a batch's orders and reports are sent, and its progress is logged. `contract/items.ts` explains them. */

import * as v from "valibot";
import { ChunkSchema } from "../../../jobs/checkpoints.js";
import { FailureSchema } from "../../../jobs/result.js";
import type { NoteTopic } from "../../../reading/notes.js";

export const StagedPartSchema = v.object({ staged: v.string(), bytes: v.number(), records: v.number() });

export const DoneRangeSchema = v.object({
  ...ChunkSchema.entries,
  items: v.number(),
  files: v.number(),
  part: v.optional(StagedPartSchema),
});

export const FailedItemSchema = v.object({
  position: v.number(),
  id: v.string(),
  file: v.string(),
  byte: v.number(),
  itemJson: v.optional(v.string()),
  error: FailureSchema,
});

export const DeferredItemSchema = v.object({ position: v.number(), throws: v.number() });

export const NoteSchema = v.object({
  // A topic of a later release is kept, and gives no warning.
  topic: v.custom<NoteTopic>((topic) => typeof topic === "string"),
  file: v.string(),
  count: v.number(),
});

const StretchSchema = v.object({
  file: v.number(),
  base: v.number(),
  ranges: v.array(ChunkSchema),
  knownStart: v.optional(v.number()),
  isReadWhole: v.optional(v.boolean()),
});

export const ItemOrderSchema = v.object({
  stretches: v.array(StretchSchema),
  deferred: v.optional(v.array(DeferredItemSchema)),
  label: v.optional(v.string()),
  sliceMs: v.optional(v.number()),
  mostFailures: v.number(),
  alone: v.optional(v.boolean()),
  verdict: v.optional(FailureSchema),
});

export const ItemReportSchema = v.object({
  done: v.array(DoneRangeSchema),
  failed: v.array(FailedItemSchema),
  abandoned: v.array(v.number()),
  deferred: v.array(DeferredItemSchema),
  stoppedAt: v.number(),
  notes: v.array(NoteSchema),
});
