/** One attempt at a chunk, in a solver. */

import type { PinnedFile } from "../../../shared/jobs/file-list.js";
import { filesInStore, readFileList } from "../../../shared/jobs/file-list.js";
import type { SolverReply, SolverRequest } from "../../../shared/jobs/solver-messages.js";
import { deliverPart } from "../../../shared/jobs/solver-messages.js";
import type { Store } from "../../../shared/jobs/store.js";
import type { ChunkSolver } from "../../../shared/stages/chunks.js";
import type { Stages } from "../../../shared/stages/stage.js";
import { stageNamed } from "../../../shared/stages/stage.js";
import type { Services } from "../../services.js";
import { storesForChunk } from "../../services.js";

/** What a solver keeps from one invocation to the next, since its next chunk is usually of the same job. */
interface Prepared {
  /** Says which program, options, stage and input this is for. */
  id: string;
  files: readonly PinnedFile[];
  solveChunk: ChunkSolver;
}

export function chunkSolverFor(
  services: Services,
): (stages: Stages, request: SolverRequest, remainingMs: number) => Promise<SolverReply> {
  let prepared: Prepared | undefined;

  async function prepare(stages: Stages, request: SolverRequest, own: Store, input: Store): Promise<Prepared> {
    const { puzzle, options, stage, source } = request;
    const id = JSON.stringify([puzzle, options, stage, source]);
    if (prepared?.id === id) return prepared;
    // The last job's data is let go first, because two of the largest inputs would not fit in memory together.
    prepared = undefined;
    const listed = source.files;
    const files = Array.isArray(listed) ? listed : (await readFileList(own, listed.key, listed.etag)).files;
    const toRead = { files: filesInStore(input, files), packed: source.packed };
    prepared = { id, files, solveChunk: await stageNamed(stages, "chunks", stage).prepareSolver(toRead) };
    return prepared;
  }

  return async (stages, request, remainingMs) => {
    const { jobId, stage, chunk, startInFirstFile } = request;
    const storeOn = storesForChunk(services, remainingMs);
    const [own, input] = [storeOn(request.bucket), storeOn(request.source.bucket)];
    const { files, solveChunk } = await prepare(stages, request, own, input);
    const { part, idle } = await solveChunk(chunk, { files: filesInStore(input, files), startInFirstFile });
    const solved = await deliverPart(own, jobId, { ...chunk, stage }, part);
    const { requests, bytesRead: bytes } = input;
    return { solved, idle, fetched: { requests: requests.reads, bytes, writes: own.requests.writes } };
  };
}
