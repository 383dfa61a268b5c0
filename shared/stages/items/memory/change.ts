/** What an output remembers, in the form in which its log stores each change to that. */

import * as v from "valibot";
import { ChunkSchema } from "../../../jobs/checkpoints.js";
import { VariablesSchema } from "../../../jobs/variables.js";
import { DeferredItemSchema, DoneRangeSchema, FailedItemSchema, NoteSchema, StagedPartSchema } from "../order.js";

export const ExtensionSchema = v.picklist(["jsonl", "txt", "csv"]);

/** What an output's first job fixes for all that follow. */
export const BasisSchema = v.object({
  /** It tells the output from an earlier one of the same name, and from one in another bucket. */
  id: v.string(),
  /** The extension of the files of records. */
  extension: ExtensionSchema,
  /** The line with which each of them begins, if they are CSV. */
  header: v.optional(v.string()),
  /** The fields of the batch that say what an item and a record are, as text. Those with their default are left out. */
  settings: v.record(v.string(), v.string()),
  /** These two go into the id of each item. */
  options: v.record(v.string(), v.string()),
  label: v.optional(v.string()),
});

/** What the survey has found in a file, which a solver needs to read it. */
export const GuideSchema = v.object({
  itemsPerUnit: v.number(),
  /** True if the file must be read from its first byte. */
  isReadWhole: v.boolean(),
  /** If there are any, reading must begin at one of them. */
  landmarks: v.array(v.number()),
  /** The number of the line at each landmark, once a batch with line numbers has surveyed the file. */
  lines: v.optional(v.array(v.number())),
});

/** One version of a file. Its units follow those of all files that the output has seen before. */
const SeenFileSchema = v.object({
  /** What the file is known by. */
  origin: v.string(),
  version: v.string(),
  /** The name that goes into the ids of its items. */
  name: v.string(),
  /** The length of its text, or the number of its rows if it is Parquet, or 1 if the whole file is one item. */
  units: v.number(),
  guide: GuideSchema,
});

/** Where a limit ends: at an offset among the units of the file that has this index in the job's input. */
export const CutSchema = v.object({ file: v.number(), byte: v.number() });

/** One job's stay at the output, until another job comes. It may span many runs of that job. */
export const VisitSchema = v.object({
  jobId: v.string(),
  /** True if the job was given the output's name. */
  isByName: v.boolean(),
  /** If the job's files were uploaded from a disk, the path that their names count from. */
  folder: v.optional(v.string()),
  /** The units of those of the job's files that the output has seen. */
  own: v.array(ChunkSchema),
  /** Those of them that the job must see done. They are fewer only if it has a limit. */
  wanted: v.array(ChunkSchema),
  /** How many of those units were not done when the job came. */
  unitsToDo: v.number(),
  /** What the output had of the job's input by then. */
  skipped: v.object({ files: v.number(), items: v.number() }),
  cut: v.optional(CutSchema),
  /** True if the limit has left some of the input undone. */
  isLimited: v.boolean(),
});

/** An item as JSON, and the key that it had. */
export const SampleSchema = v.object({ itemJson: v.string(), key: v.string() });

/** An object beside the log, which has the keys of some items. */
export const KeyFileSchema = v.object({ name: v.string(), count: v.number() });

const AcceptedPartSchema = v.object({
  ...StagedPartSchema.entries,
  /** Its name under `records/`. */
  name: v.string(),
});

export const AcceptedRangeSchema = v.object({ ...DoneRangeSchema.entries, part: v.optional(AcceptedPartSchema) });

/** The fields take effect in this order. */
export const ChangeSchema = v.partial(
  v.object({
    /** When the run began that made the change, which tells one run from another. */
    run: v.number(),
    /** The user's environment variables, with which the items were called. */
    variables: VariablesSchema,
    /** The names of accepted parts that were lost before they were put in place. Their items count as unstarted again. */
    withdrawn: v.array(v.string()),
    basis: BasisSchema,
    /** Each takes the place of any other version of its file. */
    files: v.array(SeenFileSchema),
    /** New guides for files that were known before, each after the position of its file. */
    guides: v.array(v.tuple([v.number(), GuideSchema])),
    /** Ranges whose items are done because their keys are: the start, the end and the number of items of each. */
    skipped: v.array(v.tuple([v.number(), v.number(), v.number()])),
    /** All that the output has from now on. */
    keyFiles: v.array(KeyFileSchema),
    samples: v.array(SampleSchema),
    visit: VisitSchema,
    /** The origins of the job's files that lie beyond its limit, and that the output has therefore not seen. */
    unseen: v.array(v.string()),
    /** True if a file of the output came from an output that was incomplete. */
    hadIncompleteInput: v.boolean(),
    /**
     * An orchestrator opens the log before it calls any item, and closes it once its job has been through them all.
     * At either point, each accepted part is in place or withdrawn.
     */
    phase: v.picklist(["opening", "closing"]),
    done: v.array(AcceptedRangeSchema),
    failed: v.array(FailedItemSchema),
    deferred: v.array(DeferredItemSchema),
    notes: v.array(NoteSchema),
  }),
);

export type Extension = v.InferOutput<typeof ExtensionSchema>;
export type Basis = v.InferOutput<typeof BasisSchema>;
/** What the files of an output's records look like. */
export type RecordsFile = Pick<Basis, "extension" | "header">;
export type Guide = v.InferOutput<typeof GuideSchema>;
export type SeenFile = v.InferOutput<typeof SeenFileSchema>;
export type Cut = v.InferOutput<typeof CutSchema>;
export type Visit = v.InferOutput<typeof VisitSchema>;
export type Sample = v.InferOutput<typeof SampleSchema>;
export type KeyFile = v.InferOutput<typeof KeyFileSchema>;
export type AcceptedPart = v.InferOutput<typeof AcceptedPartSchema>;
export type Change = v.InferOutput<typeof ChangeSchema>;
export type SkippedRange = NonNullable<Change["skipped"]>[number];
