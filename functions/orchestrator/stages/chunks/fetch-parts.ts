/** Hands a stage's partial results to its `reduce`. Those that are stored apart are fetched only as they are needed. */

import { pMapIterable } from "p-map";
import { chunkName } from "../../../../shared/contract/chunks.js";
import type { Solved } from "../../../../shared/jobs/checkpoints.js";
import { jobKeys } from "../../../../shared/jobs/keys.js";
import type { Job } from "../../admit/identify.js";
import type { Shift } from "../../shift/shift-at-work.js";
import { throwIfShiftIsOver } from "../../shift/shift-at-work.js";

const PARTS_FETCHED_AHEAD = 8;

/** If the shift has to end first, this throws through `reduce`. The next shift then reduces from the first chunk again. */
export async function* fetchParts(shift: Shift, chunks: Solved[]): AsyncGenerator<unknown> {
  const fetchPart = (solved: Solved): Promise<() => unknown> => fetchedPart(shift.job, solved);
  for await (const parse of pMapIterable(chunks, fetchPart, { concurrency: PARTS_FETCHED_AHEAD })) {
    throwIfShiftIsOver(shift);
    yield parse();
  }
}

/** Returns a function that parses the partial result. Until its turn comes, that stays bytes, which take far less memory. */
async function fetchedPart({ store, id }: Job, solved: Solved): Promise<() => unknown> {
  if (solved.part !== undefined) return () => solved.part;
  const stored = await store.get(jobKeys.part(id, solved));
  if (!stored) throw new Error(`the partial result of chunk ${chunkName(solved)} is gone; run the job again`);
  return () => JSON.parse(new TextDecoder().decode(stored.body));
}
