import * as v from "valibot";
import { chunkName } from "../../shared/contract/chunks.js";
import { invalidRequest, isJobError, JobError, Outage, toFailure } from "../../shared/errors.js";
import { readFileList, sourceIn } from "../../shared/jobs/file-list.js";
import {
  deliverPart,
  type SolverReply,
  type SolverRequest,
  SolverRequestSchema,
} from "../../shared/jobs/solver-messages.js";
import type { Store } from "../../shared/jobs/store.js";
import {
  findPuzzle,
  type Program,
  type Selection,
  select,
  selectsPuzzle,
  selectsScan,
} from "../../shared/kinds/catalog.js";
import { solveChunk } from "../../shared/kinds/puzzle/steps.js";
import { scanChunk } from "../../shared/kinds/scan/steps.js";
import { chunkStore, type Services } from "../services.js";
import { keepWarm, loadModel } from "./warm-model.js";

/** An error that would repeat is a reply, and so is an outage. Any other is thrown, and the orchestrator tries again. */
export function createSolver(services: Services): (event: unknown, remainingMs: number) => Promise<SolverReply> {
  const { clock, deployed } = services;
  const { logger, measure } = services.telemetry;
  const warm = keepWarm();
  let invocations = 0;

  async function partOf(
    { source, chunk, puzzle, options }: SolverRequest,
    selection: Selection<Program>,
    store: Store,
    inputs: Store,
  ): Promise<{ part: unknown; idle?: boolean }> {
    if ("files" in source && selectsScan(selection)) {
      const list = source.files;
      const files = Array.isArray(list) ? list : await warm(list, () => readFileList(store, list.key, list.etag));
      const part = await scanChunk(selection, sourceIn(inputs, files), chunk);
      return { part, idle: part.total.length === 0 };
    }
    if ("files" in source || !selectsPuzzle(selection)) throw invalidRequest(`${puzzle} does not read such an input`);
    const model = await warm([puzzle, options, source], () => loadModel(inputs, selection, source));
    return { part: solveChunk(selection, model, chunk) };
  }

  return async (event, remainingMs) => {
    const cold = invocations++ === 0;
    const startedAt = clock.now();
    const request = v.parse(SolverRequestSchema, event);
    const { jobId, chunk } = request;
    const about = { jobId, chunk: chunkName(chunk) };
    try {
      if (request.code !== deployed.digestOf(request.puzzle)) {
        throw new JobError({ code: "CodeChanged", message: "new code was deployed while the job ran; run it again" });
      }
      const selection = select(findPuzzle(request.puzzle, deployed.puzzles), request.options);
      const [store, inputs] = [request.bucket, request.source.bucket].map((name) =>
        chunkStore(services, name, remainingMs),
      );
      const { part, idle } = await partOf(request, selection, store, inputs);
      const solved = await deliverPart(store, jobId, chunk, part);
      const durationMs = clock.now() - startedAt;
      logger.info("chunk solved", { ...about, cold, durationMs });
      measure({ ChunkDurationMs: durationMs }, about);
      return { solved, cold, idle, fetched: { requests: inputs.requests.reads, bytes: inputs.bytesRead } };
    } catch (error) {
      logger.error("chunk failed", { ...about, error: toFailure(error) });
      if (isJobError(error) || error instanceof Outage) return { error: toFailure(error) };
      throw error;
    }
  };
}
