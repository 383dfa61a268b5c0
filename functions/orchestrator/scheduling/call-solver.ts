import * as v from "valibot";
import { invoke } from "../../../shared/aws/lambda.js";
import { chunkName } from "../../../shared/contract/chunks.js";
import type { Solved } from "../../../shared/jobs/checkpoints.js";
import type { Outcome } from "../../../shared/jobs/invoke.js";
import {
  MAX_INLINE_PART_BYTES,
  type SolverReply,
  SolverReplySchema,
  type SolverRequest,
} from "../../../shared/jobs/solver-messages.js";
import type { Invocation } from "../life/invocation.js";

export async function callSolver(
  { lambda, settings }: Invocation,
  request: SolverRequest,
  signal: AbortSignal,
): Promise<Outcome<Solved> & { cold?: boolean }> {
  const call = { name: settings.solver, payload: request, signal };
  const outcome = await invoke(lambda, call, (text) => parseReply(text, request));
  if (outcome.kind !== "ok") return outcome;
  const reply = outcome.value;
  return "error" in reply
    ? { kind: "fatal", failure: reply.error }
    : { kind: "ok", value: reply.solved, cold: reply.cold };
}

function parseReply(text: string, { chunk }: SolverRequest): SolverReply {
  const reply = v.parse(SolverReplySchema, JSON.parse(text));
  if ("error" in reply) return reply;
  const { solved } = reply;
  if (chunkName(solved) !== chunkName(chunk)) throw new Error(`it is for chunk ${chunkName(solved)}`);
  if (solved.part === undefined && solved.bytes <= MAX_INLINE_PART_BYTES) throw new Error("it has no partial result");
  return reply;
}
