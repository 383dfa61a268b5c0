import * as v from "valibot";
import { findPuzzle, select } from "../../shared/contract/catalog.js";
import { chunkName } from "../../shared/contract/chunks.js";
import { solveChunk } from "../../shared/contract/steps.js";
import { isJobError, JobError, Outage, toFailure } from "../../shared/errors.js";
import { MAX_SOLVER_WAIT_MS } from "../../shared/jobs/outage.js";
import { deliverPart, type SolverReply, SolverRequestSchema } from "../../shared/jobs/solver-messages.js";
import { openStore, SILENCE_MS } from "../../shared/jobs/store.js";
import type { Services } from "../services.js";
import { warmModels } from "./warm-model.js";

/** An error that would repeat is a reply, and so is an outage. Any other is thrown, and the orchestrator tries again. */
export function createSolver(services: Services): (event: unknown, remainingMs: number) => Promise<SolverReply> {
  const { clock, random, deployed } = services;
  const { logger, measure } = services.telemetry;
  const modelOf = warmModels();
  let invocations = 0;

  return async (event, remainingMs) => {
    const cold = invocations++ === 0;
    const startedAt = clock.now();
    const request = v.parse(SolverRequestSchema, event);
    const { jobId, chunk } = request;
    const about = { jobId, chunk: chunkName(chunk) };
    // Waiting must leave time for the work, or the chunk would be blamed for the timeout.
    const giveUpAt = (since: number): number => since + Math.min(MAX_SOLVER_WAIT_MS, remainingMs / 16);
    const silenceMs = Math.min(SILENCE_MS, Math.max(1000, remainingMs / 8));
    try {
      if (request.code !== deployed.digestOf(request.puzzle)) {
        throw new JobError({ code: "CodeChanged", message: "new code was deployed while the job ran; run it again" });
      }
      const selection = select(findPuzzle(request.puzzle, deployed.puzzles), request.options);
      const store = openStore(services.bucket(request.source.bucket), { clock, random, giveUpAt }, silenceMs);
      const model = await modelOf(store, selection, request.source);
      const solved = await deliverPart(store, jobId, chunk, solveChunk(selection, model, chunk));
      const durationMs = clock.now() - startedAt;
      logger.info("chunk solved", { ...about, cold, durationMs });
      measure({ ChunkDurationMs: durationMs }, about);
      return { solved, cold };
    } catch (error) {
      logger.error("chunk failed", { ...about, error: toFailure(error) });
      if (isJobError(error) || error instanceof Outage) return { error: toFailure(error) };
      throw error;
    }
  };
}
