/** The solver gets one chunk for each invocation, and replies with its partial result, or with the outcomes of its items. */

import * as v from "valibot";
import { chunkName } from "../../shared/contract/chunks.js";
import { ruleFor } from "../../shared/errors/codes.js";
import { JobError, toFailure } from "../../shared/errors/errors.js";
import type { PinnedFile } from "../../shared/jobs/file-list.js";
import { filesInStore, readFileList } from "../../shared/jobs/file-list.js";
import type { SolverReply, SolverRequest } from "../../shared/jobs/solver-messages.js";
import { deliverPart, SolverEnvelopeSchema, SolverRequestSchema } from "../../shared/jobs/solver-messages.js";
import type { Store } from "../../shared/jobs/store.js";
import { findProgram, select, stagesOf } from "../../shared/kinds/catalog.js";
import type { ChunkSolver } from "../../shared/stages/chunks.js";
import type { ItemsReply, ItemsRequest } from "../../shared/stages/items/in-bucket/messages.js";
import { ItemsRequestSchema } from "../../shared/stages/items/in-bucket/messages.js";
import type { Stages } from "../../shared/stages/stage.js";
import { stageNamed } from "../../shared/stages/stage.js";
import type { Services } from "../services.js";
import { storesForChunk } from "../services.js";
import { superviseItems } from "./stages/items.js";

/** What a solver keeps from one invocation to the next, since its next chunk is usually of the same job. */
interface Prepared {
  /** Says which program, options, stage and input this is for. */
  id: string;
  files: readonly PinnedFile[];
  solveChunk: ChunkSolver;
}

interface Stores {
  /** The pipeline's own bucket. */
  own: Store;
  /** The bucket that has the files to read. */
  input: Store;
}

/** Makes the function behind the handler. An error with a known cause is a reply. Any other is thrown, as a crash. */
export function createSolver(
  services: Services,
): (event: unknown, remainingMs: number) => Promise<SolverReply | ItemsReply> {
  const { clock, deployed } = services;
  const { logger, measure } = services.telemetry;
  let prepared: Prepared | undefined;
  let invocations = 0;

  function stagesFor({ puzzle, options }: Pick<SolverRequest, "puzzle" | "options">): Stages {
    return stagesOf(select(findProgram(puzzle, deployed.programs), options));
  }

  async function prepare(request: SolverRequest, stores: Stores): Promise<Prepared> {
    const { puzzle, options, stage, source } = request;
    const id = JSON.stringify([puzzle, options, stage, source]);
    if (prepared?.id === id) return prepared;
    // The last job's data is let go first, because two of the largest inputs would not fit in memory together.
    prepared = undefined;
    const listed = source.files;
    const files = Array.isArray(listed) ? listed : (await readFileList(stores.own, listed.key, listed.etag)).files;
    const input = { files: filesInStore(stores.input, files), packed: source.packed };
    prepared = { id, files, solveChunk: await stageNamed(stagesFor(request), "chunks", stage).prepareSolver(input) };
    return prepared;
  }

  async function solveChunk(request: SolverRequest, remainingMs: number, cold: boolean): Promise<SolverReply> {
    const { jobId, stage, chunk, startInFirstFile } = request;
    const storeOn = storesForChunk(services, remainingMs);
    const stores = { own: storeOn(request.bucket), input: storeOn(request.source.bucket) };
    const { files, solveChunk } = await prepare(request, stores);
    const { part, idle } = await solveChunk(chunk, { files: filesInStore(stores.input, files), startInFirstFile });
    const solved = await deliverPart(stores.own, jobId, { ...chunk, stage }, part);
    const { requests, bytesRead: bytes } = stores.input;
    return { solved, cold, idle, fetched: { requests: requests.reads, bytes, writes: stores.own.requests.writes } };
  }

  async function workOnItems(request: ItemsRequest, remainingMs: number, cold: boolean): Promise<ItemsReply> {
    const items = { ...request.items, limitMs: Math.min(remainingMs, request.items.limitMs) };
    return { ...(await superviseItems(services, stagesFor(request), { ...request, items })), cold };
  }

  return async (event, remainingMs) => {
    const cold = invocations++ === 0;
    const startedAt = clock.now();
    const { jobId, puzzle, code: codeDigest, chunk } = v.parse(SolverEnvelopeSchema, event);
    const about = { jobId, chunk: chunkName(chunk) };
    try {
      if (codeDigest !== deployed.digestOf(puzzle)) {
        throw new JobError({ code: "CodeChanged", message: "new code was deployed while the job ran; run it again" });
      }
      const request = v.parse(v.union([ItemsRequestSchema, SolverRequestSchema]), event);
      const reply = await ("items" in request
        ? workOnItems(request, remainingMs, cold)
        : solveChunk(request, remainingMs, cold));
      const durationMs = clock.now() - startedAt;
      logger.info("chunk solved", { ...about, cold, durationMs });
      measure({ ChunkDurationMs: durationMs }, about);
      return reply;
    } catch (error) {
      const failure = toFailure(error);
      logger.error("chunk failed", { ...about, error: failure });
      if (ruleFor(failure).retry === "by a new attempt") throw error;
      return { error: failure };
    }
  };
}
