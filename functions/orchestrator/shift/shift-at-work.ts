import type { Chunk } from "../../../shared/contract/chunks.js";
import type { PinnedFile } from "../../../shared/jobs/file-list.js";
import type { Selection } from "../../../shared/kinds/kind.js";
import type { Job } from "../admit/identify.js";
import type { Invocation } from "../invocation.js";
import type { Journal } from "./journal.js";

/** A shift at work on a job that was accepted. */
export interface Shift {
  invocation: Invocation;
  job: Job;
  selection: Selection;
  journal: Journal;
  files: PinnedFile[];
  /** It is known once the job's work is. */
  feeOf: FeeOf;
}

/** Gives what S3 charges an attempt for retrieving bytes from their storage class. */
export type FeeOf = (chunk: Chunk, bytesFetched?: number) => number;

/** It is thrown if the shift has to end before the job does. The next shift goes on from what is stored. */
export class ShiftIsOver extends Error {}

export function throwIfShiftIsOver({ invocation: { clock, deadlines }, journal }: Shift): void {
  if (journal.signal.aborted || clock.now() >= deadlines.awaitAttemptsUntil) throw new ShiftIsOver();
}
