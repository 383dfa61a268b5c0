/** Plans a job, spreads its chunks over solvers, and reduces their partial results. */

import pMap from "p-map";
import { chunkName, gaps, inOrder } from "../../../shared/contract/chunks.js";
import { JobError } from "../../../shared/errors.js";
import type { Solved } from "../../../shared/jobs/checkpoints.js";
import { filesInStore } from "../../../shared/jobs/file-list.js";
import { jobKeys } from "../../../shared/jobs/keys.js";
import type { Selection, Workload } from "../../../shared/kinds/kind.js";
import { MAX_CHUNKS } from "../../../shared/limits.js";
import { callSolver } from "../scheduling/call-solver.js";
import { schedule } from "../scheduling/scheduler.js";
import { tasksLeft } from "../scheduling/tasks.js";
import type { Job } from "./identify.js";
import type { Invocation } from "./invocation.js";
import { fileListOf, sourceForSolvers } from "./job-files.js";
import type { Journal } from "./journal.js";
import { checkMemory } from "./memory.js";
import { solveWithoutSolver } from "./self-solve.js";

const PARTS_FETCHED_AT_ONCE = 8;

/** Returns the answer, or "unfinished" if the shift has to end before the job does. */
export async function fanOut(
  invocation: Invocation,
  job: Job,
  selection: Selection,
  journal: Journal,
): Promise<{ answer: unknown } | "unfinished"> {
  const { clock, random, invoke, settings, telemetry, deployed, deadlines } = invocation;
  const { kind, program, options } = selection;
  checkMemory(selection, job.inputSize, invocation.memoryMb, journal.claimed);
  const { files, warnings: aboutFiles } = await fileListOf(job);
  const workload = await deployed.supervise(() => kind.plan(selection, filesInStore(job.inputStore, files)));
  const request = {
    jobId: job.id,
    puzzle: program.name,
    options,
    code: deployed.digestOf(program.name),
    bucket: job.store.bucket,
    source: await sourceForSolvers(job, files, workload),
  };

  await journal.loadHistory();
  const { size, chunkSize } = workload;
  const warnings = [...aboutFiles, ...workload.warnings];
  const initialChunks = journal.claimed.chunks ?? Math.min(MAX_CHUNKS, Math.ceil(size / chunkSize));
  const tasks = tasksLeft(size, initialChunks, journal.solved, journal.earlierAttempts);
  const currentChunks = journal.solved.length + tasks.length;
  journal.setPlan({ size, unit: kind.unit, initialChunks, currentChunks, warnings });

  const ending = await schedule<Solved>({
    tasks,
    concurrency: journal.claimed.concurrency ?? settings.concurrency,
    solverTimeoutMs: settings.solverTimeoutSeconds * 1000,
    shiftMs: deadlines.awaitAttemptsUntil - deadlines.startedAt,
    startAttemptsUntil: deadlines.startAttemptsUntil,
    awaitAttemptsUntil: deadlines.awaitAttemptsUntil,
    signal: journal.signal,
    clock,
    random,
    breaker: journal.breaker,
    maxCostUsd: journal.claimed.maxCostUsd,
    costUsd: (running) => journal.costUsd(running),
    leaseHeldUntil: () => journal.leaseHeldUntil,
    nameOf: workload.nameOf,
    solveOnSolver: (chunk, signal) =>
      callSolver(invoke, { name: settings.solver, payload: { ...request, chunk }, signal }),
    solveWithoutSolver: (chunk) => solveWithoutSolver(invocation, job, { workload, files }, chunk),
    onSolved: (solved) => journal.addSolved(solved),
    onSplit: (pieces) => journal.addSplit(pieces),
    onAttempt(attempt) {
      journal.addAttempt(attempt);
      const { outcome, cause } = attempt;
      if (cause) telemetry.logger.warn("attempt failed", { jobId: job.id, chunk: chunkName(attempt), outcome, cause });
    },
  });

  journal.throwIfHeartbeatFailed();
  switch (ending) {
    case "out of time":
    case "aborted":
      return "unfinished";
    case "cost limit": {
      const message = `the estimated cost has reached the limit of $${journal.claimed.maxCostUsd}; run the job again to resume it`;
      throw new JobError({ code: "CostLimit", message });
    }
    case "solved": {
      const parts = await gatherParts(job, workload, journal);
      const reduced = await deployed.supervise(() => workload.reduce(parts));
      journal.setWarnings([...aboutFiles, ...reduced.warnings]);
      return reduced;
    }
  }
}

/** The partial results of all chunks, in their order. */
async function gatherParts(job: Job, workload: Workload, journal: Journal): Promise<unknown[]> {
  // A partial sum must never pass for an answer, so this does not take the scheduler's word for it.
  if (gaps(workload.size, journal.solved).length > 0) throw new Error("the solved chunks do not cover the job");
  // Reducing may block the thread or end the process, so the last chunks are stored first.
  await journal.checkpoint();
  const fetchPart = (solved: Solved): Promise<unknown> => partOf(job, solved);
  return pMap(inOrder(journal.solved), fetchPart, { concurrency: PARTS_FETCHED_AT_ONCE });
}

async function partOf({ store, id }: Job, solved: Solved): Promise<unknown> {
  if (solved.part !== undefined) return solved.part;
  const stored = await store.get(jobKeys.part(id, solved));
  if (!stored) throw new Error(`the partial result of chunk ${chunkName(solved)} is gone; run the job again`);
  return JSON.parse(new TextDecoder().decode(stored.body));
}
