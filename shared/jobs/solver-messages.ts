/** What the orchestrator and a solver say to each other. Both are deployed together, so this is no public format. */
import * as v from "valibot";
import type { Chunk } from "../contract/chunks.js";
import { ChunkSchema, FetchedSchema, type Solved, SolvedSchema } from "./checkpoints.js";
import { PinnedFileSchema } from "./file-list.js";
import { jobKeys } from "./keys.js";
import { FailureSchema } from "./result.js";
import type { Store } from "./store.js";

const Version = v.object({ key: v.string(), etag: v.string() });

export const SolverRequestSchema = v.object({
  jobId: v.string(),
  puzzle: v.string(),
  options: v.record(v.string(), v.string()),
  /** The digest of the puzzle's code that the job was planned with. */
  code: v.string(),
  /** The pipeline's own bucket. An orchestrator of release 0.1.0 sends none, and is told that the code has changed. */
  bucket: v.optional(v.string(), ""),
  source: v.union([
    /** A puzzle's input, or the packed model made from it. */
    v.object({ bucket: v.string(), ...Version.entries, packed: v.boolean() }),
    /** A scan's files, or where the list of them is. */
    v.object({ bucket: v.string(), files: v.union([v.array(PinnedFileSchema), Version]) }),
  ]),
  chunk: ChunkSchema,
});

export const SolverReplySchema = v.union([
  v.object({
    solved: SolvedSchema,
    cold: v.boolean(),
    fetched: v.optional(FetchedSchema),
    idle: v.optional(v.boolean()),
  }),
  v.object({ error: FailureSchema }),
]);

export type SolverRequest = v.InferOutput<typeof SolverRequestSchema>;
export type SolverReply = v.InferOutput<typeof SolverReplySchema>;

/** Far below what a reply can hold, because checkpoints and the orchestrator's memory carry inline parts too. */
export const MAX_INLINE_PART_BYTES = 256 * 1024;

/** Keeps a small partial result inline, and puts a large one in the bucket. */
export async function deliverPart(store: Store, jobId: string, chunk: Chunk, part: unknown): Promise<Solved> {
  const json = JSON.stringify(part);
  const bytes = Buffer.byteLength(json);
  if (bytes <= MAX_INLINE_PART_BYTES) return { ...chunk, bytes, part };
  await store.put(jobKeys.part(jobId, chunk), json);
  return { ...chunk, bytes };
}
