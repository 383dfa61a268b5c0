/** The solver gets one chunk for each invocation, and replies with what it has made of it. */

import * as v from "valibot";
import { chunkName } from "../../shared/contract/chunks.js";
import { ruleFor } from "../../shared/errors/codes.js";
import { JobError, toFailure } from "../../shared/errors/errors.js";
import type { Printout } from "../../shared/jobs/logs.js";
import { SolverEnvelopeSchema } from "../../shared/jobs/solver-messages.js";
import { takesNoCode } from "../sent/children.js";
import { type Services, storesForChunk } from "../services.js";
import type { StageReply } from "./stages/attempt.js";
import { attempt } from "./stages/attempt.js";

type Solve = (event: unknown, remainingMs: number) => Promise<StageReply & { printed?: Printout }>;

/** Makes the function behind the handler. An error with a known cause is a reply. Any other is thrown, as a crash. */
export function createSolver(services: Services): Solve {
  const { clock, deployed, children, printing } = services;
  const { logger, measure } = services.telemetry;
  const kept = {};
  let invocations = 0;

  return async (event, remainingMs) => {
    printing?.begin();
    const cold = invocations++ === 0;
    const startedAt = clock.now();
    const { jobId, puzzle, code: codeDigest, isSent, chunk } = v.parse(SolverEnvelopeSchema, event);
    const about = { jobId, chunk: chunkName(chunk) };
    try {
      const child = await children?.for(isSent ? codeDigest : undefined, storesForChunk(services, remainingMs));
      if (child) {
        const call = { event: JSON.stringify(event), deadline: startedAt + remainingMs };
        return (await child.invoke(call)) as StageReply;
      }
      if (isSent && !deployed.sent) throw takesNoCode();
      if (codeDigest !== deployed.digestOf(puzzle)) {
        throw new JobError({ code: "CodeChanged", message: "new code was deployed while the job ran; run it again" });
      }
      const reply = { ...(await attempt(services, event, remainingMs, kept)), cold };
      const durationMs = clock.now() - startedAt;
      logger.info("chunk solved", { ...about, cold, durationMs });
      measure({ ChunkDurationMs: durationMs }, about);
      return { ...reply, printed: printing?.take() };
    } catch (error) {
      const failure = toFailure(error);
      logger.error("chunk failed", { ...about, error: failure });
      if (ruleFor(failure).retry === "by a new attempt") throw error;
      return { error: failure, printed: printing?.take() };
    }
  };
}
