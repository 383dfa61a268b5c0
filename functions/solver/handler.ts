import * as v from "valibot";
import { findPuzzle, select } from "../../shared/contract/catalog.js";
import { chunkName } from "../../shared/contract/chunks.js";
import { solveChunk } from "../../shared/contract/steps.js";
import { isJobError, JobError, toFailure } from "../../shared/errors.js";
import { deliverPart, type SolverReply, SolverRequestSchema } from "../../shared/jobs/solver-messages.js";
import { createS3Client, openStore } from "../../shared/jobs/store.js";
import { codeDigest, puzzles } from "../puzzles.js";
import { createTelemetry } from "../telemetry.js";
import { warmModel } from "./warm-model.js";

const s3 = createS3Client();
const { logger, measure } = createTelemetry("solver");
let invocations = 0;

/** An error that would repeat is a reply. Any other is thrown, and the orchestrator tries again. */
export async function handler(event: unknown): Promise<SolverReply> {
  const cold = invocations++ === 0;
  const startedAt = Date.now();
  const request = v.parse(SolverRequestSchema, event);
  const { jobId, chunk } = request;
  const about = { jobId, chunk: chunkName(chunk) };
  try {
    if (request.code !== codeDigest(request.puzzle)) {
      throw new JobError({ code: "CodeChanged", message: "new code was deployed while the job ran; run it again" });
    }
    const selection = select(findPuzzle(request.puzzle, puzzles), request.options);
    const store = openStore(s3, request.source.bucket);
    const model = await warmModel(store, selection, request.source);
    const solved = await deliverPart(store, jobId, chunk, solveChunk(selection, model, chunk));
    const durationMs = Date.now() - startedAt;
    logger.info("chunk solved", { ...about, cold, durationMs });
    measure({ ChunkDurationMs: durationMs }, about);
    return { solved, cold };
  } catch (error) {
    logger.error("chunk failed", { ...about, error: toFailure(error) });
    if (isJobError(error)) return { error: toFailure(error) };
    throw error;
  }
}
