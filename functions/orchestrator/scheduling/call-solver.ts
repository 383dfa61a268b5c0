import * as v from "valibot";
import { chunkName } from "../../../shared/contract/chunks.js";
import type { Failure } from "../../../shared/errors.js";
import type { Solved } from "../../../shared/jobs/checkpoints.js";
import { type Invoke, parseOutcome } from "../../../shared/jobs/invoke.js";
import {
  MAX_INLINE_PART_BYTES,
  type SolverReply,
  SolverReplySchema,
  type SolverRequest,
} from "../../../shared/jobs/solver-messages.js";

import type { Reply } from "./reply.js";

export async function callSolver(
  invoke: Invoke,
  call: { name: string; payload: SolverRequest; signal: AbortSignal },
): Promise<Reply<Solved>> {
  const outcome = parseOutcome(await invoke(call), (json) => parseReply(json, call.payload));
  if (outcome.kind !== "ok") return outcome;
  const reply = outcome.value;
  if ("error" in reply) return failedAs(reply.error);
  const { solved, ...about } = reply;
  return { kind: "ok", value: solved, ...about };
}

/** A chunk that could not reach the bucket is not at fault. */
export function failedAs(failure: Failure): Reply<never> {
  if (failure.code !== "Unavailable") return { kind: "fatal", failure };
  return { kind: "unavailable", service: "S3", cause: failure.message, ran: true };
}

function parseReply(json: unknown, { chunk }: SolverRequest): SolverReply {
  const reply = v.parse(SolverReplySchema, json);
  if ("error" in reply) return reply;
  const { solved } = reply;
  if (chunkName(solved) !== chunkName(chunk)) throw new Error(`it is for chunk ${chunkName(solved)}`);
  if (solved.part === undefined && solved.bytes <= MAX_INLINE_PART_BYTES) throw new Error("it has no partial result");
  return reply;
}
