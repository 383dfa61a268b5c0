/** All of a job's partial results meet in one orchestrator, so there is a limit to their size. */

import { JobError } from "../../../shared/errors/errors.js";
import { formatCount, formatCountOf } from "../../../shared/wording/counts.js";

const MAX_PARTS_MIB = 256;
export const MAX_PARTS_BYTES = MAX_PARTS_MIB * 2 ** 20;
/** A larger chunk tends to have a larger part, so the number of chunks that is suggested leaves this much room. */
const ROOM_TO_GROW = 8;

/** `parts` is how many partial results it took to pass the limit, and `bytes` is their size. */
export function tooManyPartBytes(parts: number, bytes: number): JobError {
  const found = `the partial results of ${formatCountOf(parts, "chunk", "chunks")} take more than ${formatCount(MAX_PARTS_MIB)} MiB, which is the limit for a job`;
  const fewer = Math.max(1, Math.floor((parts * MAX_PARTS_BYTES) / bytes / ROOM_TO_GROW));
  const remedy =
    parts > 1
      ? `If the same keys recur in each, run it again with fewer chunks, such as --chunks ${fewer}. Otherwise make them smaller`
      : "Make them smaller, or scan fewer files at a time";
  return new JobError({ code: "LimitExceeded", message: `${found}. ${remedy}` });
}
