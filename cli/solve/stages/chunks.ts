/**
 * Solves a workload's chunks in a pool, and gives their partial results in the order of the input.
 *
 * The chunks do not depend on the number of threads, and each result waits for those before it. So even the rounding of
 * a sum is the same on one thread and on many, and of several errors the first in the input is thrown.
 */

import { formatBytes } from "../../../report/figures.js";
import { type Chunk, sizeOf } from "../../../shared/contract/chunks.js";
import type { Workload } from "../../../shared/stages/chunks.js";
import type { LocalJob } from "./local-job.js";
import type { Solver } from "./task.js";

/** A chunk costs a thread far less than it does a Lambda function, and small ones keep all threads busy to the end. */
const CHUNKS_PER_PLANNED_CHUNK = 4;
const MAX_LOCAL_CHUNKS = 10_000;
/** No further chunk is asked for while the results that wait for an earlier one have this many characters. */
const MAX_WAITING_CHARACTERS = 2 ** 25;

function chunksOf({ size, chunkSize, split }: Workload): Chunk[] {
  if (size === 0) return [];
  const count = size <= chunkSize ? 1 : Math.ceil((CHUNKS_PER_PLANNED_CHUNK * size) / chunkSize);
  return split({ start: 0, end: size }, Math.min(MAX_LOCAL_CHUNKS, count));
}

export async function* partsInOrder(
  { selection, pool, progress }: LocalJob,
  workload: Workload,
  makesAnswer: boolean,
): AsyncGenerator<unknown> {
  const { size, unit } = workload;
  const chunks = chunksOf(workload);
  const results: Promise<string>[] = [];
  const counts = { asked: 0, unsolved: 0, waitingCharacters: 0, doneUnits: 0 };
  let failure: { error: unknown } | undefined;

  async function solveOn(solver: Solver, chunk: Chunk, onRead: (bytes: number) => void): Promise<string> {
    const spans = selection.kind.loadsWholeInput ? [] : workload.spansOf(chunk);
    const files = spans.map(({ file }) => file);
    const task = { sort: "chunks", chunk, startInFirstFile: spans[0]?.start ?? 0 } as const;
    return (await solver.run(task, files, { onRead })) as string;
  }

  function solve(chunk: Chunk): Promise<string> {
    let unitsLeft = sizeOf(chunk);
    const advance = (units: number): void => {
      counts.doneUnits += Math.min(units, unitsLeft);
      unitsLeft -= Math.min(units, unitsLeft);
      const done = counts.doneUnits;
      progress.update(done / size, () => (unit ? `${formatBytes(done)} of ${formatBytes(size)}` : ""));
    };
    return pool.run(async (solver) => {
      // Chunks start in their order, so this one lies after any that has failed.
      if (failure) throw failure.error;
      const json = await solveOn(solver, chunk, advance).catch((error) => {
        failure ??= { error };
        throw error;
      });
      advance(unitsLeft);
      counts.unsolved--;
      counts.waitingCharacters += json.length;
      askForMore();
      return json;
    });
  }

  function askForMore(): void {
    // One more than the solvers can take shows the pool that threads would have work.
    const hasRoom = (): boolean =>
      counts.unsolved <= pool.concurrency && counts.waitingCharacters < MAX_WAITING_CHARACTERS;
    while (counts.asked < chunks.length && hasRoom()) {
      counts.unsolved++;
      const result = solve(chunks[counts.asked++]);
      // Its error is thrown when its turn comes, unless an earlier chunk has one too.
      result.catch(() => {});
      results.push(result);
    }
  }

  askForMore();
  for (let result = results.shift(); result; result = results.shift()) {
    const json = await result;
    counts.waitingCharacters -= json.length;
    askForMore();
    // Whoever takes the result may merge it.
    const giveBack = await pool.lendMainThread();
    yield JSON.parse(json);
    giveBack();
  }
  // The last step may need the threads' memory.
  if (makesAnswer) pool.end();
}
