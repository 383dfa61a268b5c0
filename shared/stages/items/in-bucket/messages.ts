/** What the orchestrator and a solver say to each other about items. */
import * as v from "valibot";
import { FetchedSchema } from "../../../jobs/checkpoints.js";
import { PinnedFileSchema } from "../../../jobs/file-list.js";
import { FailureReplySchema, SolverRequestSchema } from "../../../jobs/solver-messages.js";
import { DeliverySchema, ItemOrderSchema } from "../order.js";

/** The request for a chunk of a batch's items. It always names its files. */
export const ItemsRequestSchema = v.object({
  ...v.omit(SolverRequestSchema, ["startInFirstFile", "subset"]).entries,
  source: v.object({ bucket: v.string(), files: v.array(PinnedFileSchema) }),
  output: v.object({ name: v.string(), jobNumber: v.number() }),
  /** The solver must reply within `limitMs`, which is less than its timeout near the end of a shift. */
  items: v.object({ order: ItemOrderSchema, limitMs: v.number() }),
});

export const ItemsReplySchema = v.union([
  v.object({ report: DeliverySchema, cold: v.optional(v.boolean()), fetched: FetchedSchema }),
  /** The user's code has done what ends a process, such as calling `process.exit`. The text says what. */
  v.object({ crash: v.string() }),
  FailureReplySchema,
]);

export type ItemsRequest = v.InferOutput<typeof ItemsRequestSchema>;
export type ItemsReply = v.InferOutput<typeof ItemsReplySchema>;
