/** Reads a request to a solver, and hands it to its sort of stage. */

import * as v from "valibot";
import type { SolverReply } from "../../../shared/jobs/solver-messages.js";
import { SolverRequestSchema } from "../../../shared/jobs/solver-messages.js";
import { findProgram, select, stagesOf } from "../../../shared/kinds/catalog.js";
import type { ItemsReply } from "../../../shared/stages/items/in-bucket/messages.js";
import { ItemsRequestSchema } from "../../../shared/stages/items/in-bucket/messages.js";
import type { Services } from "../../services.js";
import { chunkSolverFor } from "./chunks.js";
import { superviseItems } from "./items.js";

const RequestSchema = v.union([ItemsRequestSchema, SolverRequestSchema]);

export type StageReply = SolverReply | ItemsReply;

export function attemptsFor(services: Services): (event: unknown, remainingMs: number) => Promise<StageReply> {
  const solveChunk = chunkSolverFor(services);
  return async (event, remainingMs) => {
    const request = v.parse(RequestSchema, event);
    const stages = stagesOf(select(findProgram(request.puzzle, services.deployed.programs), request.options));
    if (!("items" in request)) return solveChunk(stages, request, remainingMs);
    const items = { ...request.items, limitMs: Math.min(remainingMs, request.items.limitMs) };
    return superviseItems(services, stages, { ...request, items });
  };
}
