/** One attempt at a chunk, in a solver. */

import type { PinnedFile } from "../../../shared/jobs/file-list.js";
import { filesInStore, readFileList } from "../../../shared/jobs/file-list.js";
import type { SolverReply, SolverRequest } from "../../../shared/jobs/solver-messages.js";
import { deliverPart } from "../../../shared/jobs/solver-messages.js";
import { stageOf } from "../../../shared/kinds/catalog.js";
import type { Selection } from "../../../shared/kinds/kind.js";
import type { ChunkSolver } from "../../../shared/stages/chunks.js";
import type { Services } from "../../services.js";
import { storesForChunk } from "../../services.js";

/** What a solver keeps from one invocation to the next, since its next chunk is usually of the same job. */
export interface Kept {
  /** `id` says which program, options and input this is for. */
  prepared?: { id: string; files: readonly PinnedFile[]; solveChunk: ChunkSolver };
}

export async function attemptChunk(
  services: Services,
  selection: Selection,
  { jobId, puzzle, options, bucket, source, chunk, startInFirstFile, subset }: SolverRequest,
  { remainingMs, kept }: { remainingMs: number; kept: Kept },
): Promise<SolverReply> {
  const storeOn = storesForChunk(services, remainingMs);
  const [own, input] = [storeOn(bucket), storeOn(source.bucket)];
  const id = JSON.stringify([puzzle, options, source]);
  if (kept.prepared?.id !== id) {
    // The last job's data is let go first, because two of the largest inputs would not fit in memory together.
    kept.prepared = undefined;
    const { files: listed, indexes, packed } = source;
    const all = Array.isArray(listed) ? listed : (await readFileList(own, listed.key, listed.etag)).files;
    const files = indexes?.map((index) => all[index]) ?? all;
    const solveChunk = await stageOf(selection).prepareSolver({ files: filesInStore(input, files), packed });
    kept.prepared = { id, files, solveChunk };
  }

  const { files, solveChunk } = kept.prepared;
  const { part, idle } = await solveChunk(chunk, { files: filesInStore(input, files), startInFirstFile });
  const solved = await deliverPart(own, jobId, { ...chunk, subset }, part);
  const fetched = { requests: input.requests.reads, bytes: input.bytesRead, writes: own.requests.writes };
  return { solved, idle, fetched };
}
