import * as v from "valibot";
import { chunkName } from "../../../shared/contract/chunks.js";
import type { Solved } from "../../../shared/jobs/checkpoints.js";
import type { Invoke } from "../../../shared/jobs/invoke.js";
import { parseOutcome } from "../../../shared/jobs/invoke.js";
import type { SolverReply, SolverRequest } from "../../../shared/jobs/solver-messages.js";
import { MAX_INLINE_PART_BYTES, SolverReplySchema } from "../../../shared/jobs/solver-messages.js";
import type { Reply } from "./reply.js";
import { replyForFailure } from "./reply.js";

/** Invokes a solver for one chunk. A reply that is malformed, or is for another chunk, counts as a crash. */
export async function callSolver(
  invoke: Invoke,
  request: { name: string; payload: SolverRequest; signal: AbortSignal },
): Promise<Reply<Solved>> {
  const outcome = parseOutcome(await invoke(request), (json) => parseReply(json, request.payload));
  if (outcome.kind !== "ok") return outcome;
  const reply = outcome.value;
  if ("error" in reply) return replyForFailure(reply.error);
  const { solved, ...details } = reply;
  return { kind: "ok", value: solved, ...details };
}

function parseReply(json: unknown, { chunk }: SolverRequest): SolverReply {
  const reply = v.parse(SolverReplySchema, json);
  if ("error" in reply) return reply;
  const { solved } = reply;
  if (chunkName(solved) !== chunkName(chunk)) throw new Error(`it is for chunk ${chunkName(solved)}`);
  if (solved.part === undefined && solved.bytes <= MAX_INLINE_PART_BYTES) throw new Error("it has no partial result");
  return reply;
}
