/** What the orchestrator and a solver say to each other. Both are deployed together, so this is no public format. */

import * as v from "valibot";
import { ChunkSchema, FetchedSchema, type Solved, SolvedSchema } from "./checkpoints.js";
import { PinnedFileSchema } from "./file-list.js";
import { jobKeys } from "./keys.js";
import { FailureSchema } from "./result.js";
import type { Store } from "./store.js";

/**
 * During a deploy the two functions may be of different releases. A solver reads these fields first, which every
 * release sends, so that it can say that the code has changed whatever the rest of the request looks like.
 */
export const SolverEnvelopeSchema = v.object({
  jobId: v.string(),
  /** The program's name. */
  puzzle: v.string(),
  /** The digest of the code that the job was planned with. */
  code: v.string(),
  /** True if that code was sent, and so lies in the code bucket under that digest. */
  isSent: v.optional(v.boolean()),
  chunk: ChunkSchema,
});

export const SolverRequestSchema = v.object({
  ...SolverEnvelopeSchema.entries,
  options: v.record(v.string(), v.string()),
  /** The pipeline's own bucket, for large partial results and for a stored list of files. */
  bucket: v.string(),
  /** What the solver reads. */
  source: v.object({
    bucket: v.string(),
    /** The files that the chunk needs, or the key and the ETag of a stored list of all the job's files. */
    files: v.union([v.array(PinnedFileSchema), v.object({ key: v.string(), etag: v.string() })]),
    /** With a stored list, the indexes of the chunk's own files, if its units are not those of all files. */
    indexes: v.optional(v.array(v.number())),
    /** True if the one file is a packed form of the job's input. */
    packed: v.boolean(),
  }),
  /** With the chunk's own files, the byte of the first one at which the chunk begins. */
  startInFirstFile: v.optional(v.number()),
  subset: SolvedSchema.entries.subset,
});

export const FailureReplySchema = v.object({ error: FailureSchema });

export const SolverReplySchema = v.union([
  v.object({
    solved: SolvedSchema,
    /** True if this was the first invocation of the solver's process. */
    cold: v.optional(v.boolean()),
    fetched: v.optional(FetchedSchema),
    /** True if the chunk held no work. */
    idle: v.optional(v.boolean()),
  }),
  FailureReplySchema,
]);

export type SolverRequest = v.InferOutput<typeof SolverRequestSchema>;
export type SolverReply = v.InferOutput<typeof SolverReplySchema>;

/** This is far less than a reply can hold, because an inline partial result also lies in a checkpoint and in the orchestrator. */
export const MAX_INLINE_PART_BYTES = 256 * 1024;

/** Keeps a small partial result inline, and puts a large one in the bucket. */
export async function deliverPart(
  store: Store,
  jobId: string,
  chunk: Pick<Solved, "start" | "end" | "subset">,
  part: unknown,
): Promise<Solved> {
  const json = JSON.stringify(part);
  const bytes = Buffer.byteLength(json);
  if (bytes <= MAX_INLINE_PART_BYTES) return { ...chunk, bytes, part };
  await store.put(jobKeys.part(jobId, chunk), json);
  return { ...chunk, bytes };
}
