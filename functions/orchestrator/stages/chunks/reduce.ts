/** Makes a job's answer from its partial results. Those that are stored apart are fetched only as they are needed. */

import { pMapIterable } from "p-map";
import { chunkName, gaps, inOrder } from "../../../../shared/contract/chunks.js";
import type { Solved } from "../../../../shared/jobs/checkpoints.js";
import { jobKeys } from "../../../../shared/jobs/keys.js";
import type { Reduced, Surveyed, Workload } from "../../../../shared/kinds/kind.js";
import type { Job } from "../../admit/identify.js";
import type { Invocation } from "../../invocation.js";
import type { Journal } from "../../shift/journal.js";

const PARTS_FETCHED_AHEAD = 8;

/** It is thrown through the kind's `reduce` to stop that. */
class ShiftIsOver extends Error {}

/** Returns "unfinished" if the shift has to end first. The next one then reduces from the first part again. */
export async function reduceJob(
  { clock, deadlines, deployed }: Invocation,
  job: Job,
  workload: Workload,
  journal: Journal,
): Promise<Reduced | Surveyed | "unfinished"> {
  // A partial sum must never pass for an answer, so this does not take the scheduler's word for it.
  if (gaps(workload.size, journal.solved).length > 0) throw new Error("the solved chunks do not cover the job");
  // Reducing may keep the thread or end the process, so the last chunks and the solvers' stats are stored first.
  await journal.beginReducing();

  async function* parts(): AsyncGenerator<unknown> {
    const fetchPart = (solved: Solved): Promise<() => unknown> => fetchedPart(job, solved);
    for await (const parse of pMapIterable(inOrder(journal.solved), fetchPart, { concurrency: PARTS_FETCHED_AHEAD })) {
      if (journal.signal.aborted || clock.now() >= deadlines.awaitAttemptsUntil) throw new ShiftIsOver();
      yield parse();
    }
  }
  try {
    return await deployed.supervise(() => workload.reduce(parts()));
  } catch (error) {
    if (error instanceof ShiftIsOver) return "unfinished";
    throw error;
  }
}

/** Returns a function that parses the part. Until its turn comes, a part stays bytes, which take far less memory. */
async function fetchedPart({ store, id }: Job, solved: Solved): Promise<() => unknown> {
  if (solved.part !== undefined) return () => solved.part;
  const stored = await store.get(jobKeys.part(id, solved));
  if (!stored) throw new Error(`the partial result of chunk ${chunkName(solved)} is gone; run the job again`);
  return () => JSON.parse(new TextDecoder().decode(stored.body));
}
