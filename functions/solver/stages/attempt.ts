/** Reads a request to a solver, and hands it to its sort of stage. */

import * as v from "valibot";
import type { SolverReply } from "../../../shared/jobs/solver-messages.js";
import { SolverRequestSchema } from "../../../shared/jobs/solver-messages.js";
import { findProgram, select } from "../../../shared/kinds/catalog.js";
import type { ItemsReply } from "../../../shared/stages/items/in-bucket/messages.js";
import { ItemsRequestSchema } from "../../../shared/stages/items/in-bucket/messages.js";
import type { Services } from "../../services.js";
import { attemptChunk, type Kept } from "./chunks.js";
import { superviseItems } from "./items.js";

const RequestSchema = v.union([ItemsRequestSchema, SolverRequestSchema]);

export type StageReply = SolverReply | ItemsReply;

export function attempt(services: Services, event: unknown, remainingMs: number, kept: Kept): Promise<StageReply> {
  const request = v.parse(RequestSchema, event);
  const selection = select(findProgram(request.puzzle, services.deployed.programs), request.options);
  if (!("items" in request)) return attemptChunk(services, selection, request, { remainingMs, kept });
  const items = { ...request.items, limitMs: Math.min(remainingMs, request.items.limitMs) };
  return superviseItems(services, selection, { ...request, items });
}
