/** The four steps, with the third spread over solvers. */
import pMap from "p-map";
import type { Selection } from "../../../shared/contract/catalog.js";
import { chunkName, gaps, inOrder, remainingChunks } from "../../../shared/contract/chunks.js";
import { parseInput, planJob, reduceParts, runStep, solveChunk } from "../../../shared/contract/steps.js";
import { inputChanged } from "../../../shared/errors.js";
import type { Solved } from "../../../shared/jobs/checkpoints.js";
import { jobKeys } from "../../../shared/jobs/keys.js";
import { deliverPart, type SolverRequest } from "../../../shared/jobs/solver-messages.js";
import { MAX_CHUNKS } from "../../../shared/limits.js";
import { callSolver } from "../scheduling/call-solver.js";
import { schedule } from "../scheduling/scheduler.js";
import type { Job } from "./identify.js";
import type { Invocation } from "./invocation.js";
import type { Journal } from "./journal.js";

/** Below this, a solver parses the input about as fast as it would fetch a packed model. */
const PACK_FROM_BYTES = 2 ** 20;
/** For a cold start and the network, on top of the solver's own timeout. */
const REPLY_GRACE_MS = 15_000;

/** Returns undefined if the shift ends before the job does. */
export async function fanOut(
  invocation: Invocation,
  job: Job,
  selection: Selection,
  journal: Journal,
): Promise<{ answer: unknown } | undefined> {
  const { clock, random, invoke, settings, telemetry, deployed } = invocation;
  const { model, warnings } = await readModel(job, selection);
  const { size, chunkSize } = planJob(selection, model);
  await journal.resume();
  const count = journal.plan.count ?? Math.min(MAX_CHUNKS, Math.ceil(size / chunkSize));
  const chunks = remainingChunks(size, count, journal.solved);
  journal.plan = { size, count, chunks: journal.solved.length + chunks.length, warnings };

  const { name } = selection.puzzle;
  const source = await sourceFor(job, selection, model);
  const request = { jobId: job.id, puzzle: name, options: selection.options, code: deployed.digestOf(name), source };
  const finished = await schedule<Solved>({
    chunks,
    cap: journal.run.concurrency ?? settings.concurrency,
    attemptTimeoutMs: settings.solverTimeoutSeconds * 1000 + REPLY_GRACE_MS,
    launchUntil: invocation.launchUntil,
    stopAt: invocation.stopAt,
    signal: journal.signal,
    clock,
    random,
    call: (chunk, signal) => callSolver(invoke, { name: settings.solver, payload: { ...request, chunk }, signal }),
    solveHere: async (chunk) => deliverPart(job.store, job.id, chunk, solveChunk(selection, model, chunk)),
    onSolved: (solved) => journal.addSolved(solved),
    onSplit: () => journal.plan.chunks++,
    onAttempt(attempt) {
      journal.addAttempt(attempt);
      const { outcome, cause } = attempt;
      if (cause) telemetry.logger.warn("attempt failed", { jobId: job.id, chunk: chunkName(attempt), outcome, cause });
    },
  });

  if (journal.signal.reason) throw journal.signal.reason;
  if (!finished) {
    // No chunk fitted into a whole shift, so the next shift gets smaller ones.
    if (!journal.progressed) journal.plan.count = Math.min(MAX_CHUNKS, 4 * count);
    return undefined;
  }
  if (gaps(size, journal.solved).length > 0) throw new Error("the solved chunks do not cover the job");
  await journal.checkpoint();
  const parts = await pMap(inOrder(journal.solved), (solved) => partOf(job, solved), { concurrency: 8 });
  return { answer: reduceParts(selection, model, parts) };
}

/** A function of its own, so that the input's bytes can be freed while the job runs. */
async function readModel({ store, request, head }: Job, selection: Selection): Promise<ReturnType<typeof parseInput>> {
  const input = await store.get(request.key, head.etag);
  if (!input) throw inputChanged();
  return parseInput(selection, input.body);
}

async function sourceFor(job: Job, { puzzle }: Selection, model: unknown): Promise<SolverRequest["source"]> {
  const { store } = job;
  if (!puzzle.pack || job.head.size < PACK_FROM_BYTES) return { ...job.blank.input, packed: false };
  const key = jobKeys.model(job.id);
  const pack = (): Uint8Array => runStep(puzzle, "pack", () => new Uint8Array(puzzle.pack?.(model) ?? []));
  const etag = (await store.head(key))?.etag ?? (await store.put(key, pack())) ?? "";
  return { bucket: store.bucket, key, etag, packed: true };
}

async function partOf({ store, id }: Job, solved: Solved): Promise<unknown> {
  if (solved.part !== undefined) return solved.part;
  const stored = await store.get(jobKeys.part(id, solved));
  if (!stored) throw new Error(`the partial result of chunk ${chunkName(solved)} is gone; run the job again`);
  return JSON.parse(new TextDecoder().decode(stored.body));
}
