/** The four steps, with the third spread over solvers. */
import pMap from "p-map";
import { LATE } from "../../../shared/clock.js";
import type { Selection } from "../../../shared/contract/catalog.js";
import { chunkName, gaps, inOrder } from "../../../shared/contract/chunks.js";
import { parseInput, planJob, reduceParts, runStep, solveChunk } from "../../../shared/contract/steps.js";
import { inputChanged, JobError, toFailure } from "../../../shared/errors.js";
import type { Solved } from "../../../shared/jobs/checkpoints.js";
import { jobKeys } from "../../../shared/jobs/keys.js";
import { deliverPart, type SolverRequest } from "../../../shared/jobs/solver-messages.js";
import { MAX_CHUNKS } from "../../../shared/limits.js";
import { callSolver, failedAs } from "../scheduling/call-solver.js";
import { schedule } from "../scheduling/scheduler.js";
import { tasksLeft } from "../scheduling/tasks.js";
import type { Job } from "./identify.js";
import type { Invocation } from "./invocation.js";
import type { Journal } from "./journal.js";

/** Below this, a solver parses the input about as fast as it would fetch a packed model. */
const PACK_FROM_BYTES = 2 ** 20;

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
  const tasks = tasksLeft(size, count, journal.solved, journal.earlierAttempts);
  journal.plan = { size, count, chunks: journal.solved.length + tasks.length, warnings };

  const { name } = selection.puzzle;
  const source = await sourceFor(job, selection, model);
  const request = { jobId: job.id, puzzle: name, options: selection.options, code: deployed.digestOf(name), source };
  const { launchUntil, stopAt, shiftMs } = invocation;
  const solverTimeoutMs = settings.solverTimeoutSeconds * 1000;
  const ending = await schedule<Solved>({
    tasks,
    cap: journal.run.concurrency ?? settings.concurrency,
    solverTimeoutMs,
    launchUntil,
    stopAt,
    shiftMs,
    signal: journal.signal,
    clock,
    random,
    probe: journal.probe,
    gate: (inFlight) => journal.gate(inFlight),
    nameOf: (chunk) => `chunk ${chunkName(chunk)}`,
    call: (chunk, signal) => callSolver(invoke, { name: settings.solver, payload: { ...request, chunk }, signal }),
    async solveHere(chunk) {
      const limitMs = Math.min(solverTimeoutMs, stopAt - clock.now());
      const part = invocation.timeLimit(limitMs, () => solveChunk(selection, model, chunk));
      if (part === LATE) return { kind: "timeout", cause: `stopped after ${Math.round(limitMs / 1000)} s` };
      return deliverPart(job.store, job.id, chunk, part).then(
        (value) => ({ kind: "ok", value }),
        (error) => failedAs(toFailure(error)),
      );
    },
    onSolved: (solved) => journal.addSolved(solved),
    onSplit(pieces) {
      journal.plan.chunks += pieces - 1;
    },
    onAttempt(attempt) {
      journal.addAttempt(attempt);
      const { outcome, cause } = attempt;
      if (cause) telemetry.logger.warn("attempt failed", { jobId: job.id, chunk: chunkName(attempt), outcome, cause });
    },
  });

  if (journal.signal.reason) throw journal.signal.reason;
  if (ending === "out of time") return undefined;
  if (ending === "stopped by the gate") {
    const message = `the estimated cost has reached the limit of $${journal.run.maxCostUsd}; run the job again to resume it`;
    throw new JobError({ code: "CostLimit", message });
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
