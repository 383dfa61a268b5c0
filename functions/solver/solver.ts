import * as v from "valibot";
import { findPuzzle, select } from "../../shared/contract/catalog.js";
import { chunkName } from "../../shared/contract/chunks.js";
import { solveChunk } from "../../shared/contract/steps.js";
import { isJobError, JobError, toFailure } from "../../shared/errors.js";
import { deliverPart, type SolverReply, SolverRequestSchema } from "../../shared/jobs/solver-messages.js";
import { openStore } from "../../shared/jobs/store.js";
import type { Services } from "../services.js";
import { warmModels } from "./warm-model.js";

/** A solver that waits is billed, so it leaves a longer outage to the orchestrator, which waits once for them all. */
const MAX_WAIT_MS = 20_000;

/** An error that would repeat is a reply. Any other is thrown, and the orchestrator tries again. */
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
    const giveUpAt = (since: number): number => Math.min(since + MAX_WAIT_MS, startedAt + remainingMs / 2);
    try {
      if (request.code !== deployed.digestOf(request.puzzle)) {
        throw new JobError({ code: "CodeChanged", message: "new code was deployed while the job ran; run it again" });
      }
      const selection = select(findPuzzle(request.puzzle, deployed.puzzles), request.options);
      const store = openStore(services.bucket(request.source.bucket), { clock, random, giveUpAt });
      const model = await modelOf(store, selection, request.source);
      const solved = await deliverPart(store, jobId, chunk, solveChunk(selection, model, chunk));
      const durationMs = clock.now() - startedAt;
      logger.info("chunk solved", { ...about, cold, durationMs });
      measure({ ChunkDurationMs: durationMs }, about);
      return { solved, cold };
    } catch (error) {
      logger.error("chunk failed", { ...about, error: toFailure(error) });
      if (isJobError(error)) return { error: toFailure(error) };
      throw error;
    }
  };
}
