/** The words for a chunk that is given up. */

import type { Chunk } from "../../../shared/contract/chunks.js";
import { chunkName, sizeOf } from "../../../shared/contract/chunks.js";
import { JobError } from "../../../shared/errors.js";

export function keptFailing(name: string, attempts: number, others: readonly Chunk[], cause: string): JobError {
  const more = others.length > 3 ? ` and ${others.length - 3} more` : "";
  const also = others.length > 0 ? ` (also failing: ${others.slice(0, 3).map(chunkName).join(", ")}${more})` : "";
  return new JobError({
    code: "ChunkFailed",
    message: `${name} failed ${attempts} times${also}; the last cause: ${cause}`,
  });
}

export function keptOverrunning(name: string, chunk: Chunk, kind: "timeout" | "memory", cause: string): JobError {
  const units = sizeOf(chunk) === 1 ? `unit ${chunk.start} alone` : `units ${chunk.start} to ${chunk.end - 1}`;
  const message =
    kind === "timeout"
      ? `${units} timed out again and again (${cause}). The code may loop forever there; if it is only slow, raise solverTimeout`
      : `${units} ran out of memory again and again (${cause}). The code may loop forever there; if it only needs more, raise solverMemoryMb`;
  return new JobError({ code: "ChunkFailed", message: `${name}: ${message}` });
}
