/** The errors with which the scheduler fails a job. Each names the chunk at fault. */

import type { Chunk } from "../../../shared/contract/chunks.js";
import { chunkName, sizeOf } from "../../../shared/contract/chunks.js";
import type { Failure } from "../../../shared/errors/errors.js";
import { JobError, toError } from "../../../shared/errors/errors.js";
import { NAMES_OF_PROPS } from "../../../shared/jobs/setting-names.js";

const MAX_OTHERS_NAMED = 3;

/** `others` are the other unsolved chunks that have had a failure. If there are many, no one chunk is to blame. */
export function keptFailing(name: string, attempts: number, others: readonly Chunk[], cause: string): JobError {
  const named = others.slice(0, MAX_OTHERS_NAMED).map(chunkName).join(", ");
  const more = others.length > MAX_OTHERS_NAMED ? ` and ${others.length - MAX_OTHERS_NAMED} more` : "";
  const also = others.length > 0 ? ` (also failing: ${named}${more})` : "";
  const message = `${name} failed ${attempts} times${also}; the last cause: ${cause}`;
  return new JobError({ code: "ChunkFailed", message });
}

/** What a solver has run out of, and how Lambda has put it. */
interface Overrun {
  resource: "timeout" | "memory";
  cause: string;
}

export function keptOverrunning(
  name: string,
  chunk: Chunk,
  { resource, cause }: Overrun,
  names = NAMES_OF_PROPS,
): JobError {
  const units = sizeOf(chunk) === 1 ? `unit ${chunk.start} alone` : `units ${chunk.start} to ${chunk.end - 1}`;
  const message =
    resource === "timeout"
      ? `${units} timed out again and again (${cause}). The code may loop forever there; if it is only slow, raise ${names.solverTimeout}`
      : `${units} ran out of memory again and again (${cause}). The code may loop forever there; if it only needs more, raise ${names.solverMemory}`;
  return new JobError({ code: "ChunkFailed", message: `${name}: ${message}` });
}

/** `file` says which file and why it cannot be cut, such as `"a.gz" is gzipped`. */
export function tooMuchForOneSolver(file: string, { resource, cause }: Overrun, names = NAMES_OF_PROPS): JobError {
  const [ending, setting] =
    resource === "timeout" ? ["timed out", names.solverTimeout] : ["ran out of memory", names.solverMemory];
  const message = `${file}, so it cannot be cut, and one solver must read all of it. That ${ending} twice (${cause}). Split it into smaller files, or raise ${setting}`;
  return new JobError({ code: "ChunkFailed", message });
}

/** A failure that names a line of the input says where it is already. Any other is given its chunk. */
export function failedForGood(chunk: Chunk, failure: Failure): JobError {
  return toError(failure.line ? failure : { ...failure, message: `chunk ${chunkName(chunk)}: ${failure.message}` });
}
