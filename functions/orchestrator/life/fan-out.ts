/** Plans a job, spreads its chunks over solvers, and reduces their parts. */
import pMap from "p-map";
import { LATE } from "../../../shared/clock.js";
import { chunkName, gaps, inOrder } from "../../../shared/contract/chunks.js";
import { JobError, toFailure } from "../../../shared/errors.js";
import type { Solved } from "../../../shared/jobs/checkpoints.js";
import { jobKeys } from "../../../shared/jobs/keys.js";
import { deliverPart } from "../../../shared/jobs/solver-messages.js";
import { type Program, type Selection, selectsPuzzle, selectsScan } from "../../../shared/kinds/catalog.js";
import { MAX_CHUNKS } from "../../../shared/limits.js";
import { callSolver, failedAs } from "../scheduling/call-solver.js";
import { schedule } from "../scheduling/scheduler.js";
import { tasksLeft } from "../scheduling/tasks.js";
import type { Job } from "./identify.js";
import type { Invocation } from "./invocation.js";
import type { Journal } from "./journal.js";
import { checkMemory } from "./memory.js";
import { puzzleWorkload } from "./puzzle-workload.js";
import { scanWorkload } from "./scan-workload.js";

/** Returns undefined if the shift ends before the job does. */
export async function fanOut(
  invocation: Invocation,
  job: Job,
  selection: Selection<Program>,
  journal: Journal,
): Promise<{ answer: unknown } | undefined> {
  const { clock, random, invoke, settings, telemetry, deployed } = invocation;
  if (selectsPuzzle(selection)) checkMemory(selection, job.head.size, invocation.memoryMb, journal.run);
  const workload = selectsScan(selection)
    ? await scanWorkload(invocation, job, selection)
    : await puzzleWorkload(invocation, job, selection as Selection);
  const { size, chunkSize, unit, warnings, source, nameOf } = workload;
  await journal.resume();
  const count = journal.plan.count ?? Math.min(MAX_CHUNKS, Math.ceil(size / chunkSize));
  const tasks = tasksLeft(size, count, journal.solved, journal.earlierAttempts);
  journal.plan = { size, unit, count, chunks: journal.solved.length + tasks.length, warnings };

  const { name } = selection.puzzle;
  const request = {
    jobId: job.id,
    puzzle: name,
    options: selection.options,
    code: deployed.digestOf(name),
    bucket: job.store.bucket,
    source,
  };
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
    breaker: journal.breaker,
    gate: (inFlight) => journal.gate(inFlight),
    nameOf,
    call: (chunk, signal) => callSolver(invoke, { name: settings.solver, payload: { ...request, chunk }, signal }),
    async solveHere(chunk) {
      const limitMs = Math.min(solverTimeoutMs, stopAt - clock.now());
      try {
        const part = await workload.solveHere(chunk, limitMs);
        if (part === LATE) return { kind: "timeout", cause: `stopped after ${Math.round(limitMs / 1000)} s` };
        return { kind: "ok", value: await deliverPart(job.store, job.id, chunk, part) };
      } catch (error) {
        return failedAs(toFailure(error));
      }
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
  const reduced = await workload.reduce(parts);
  journal.plan.warnings = reduced.warnings;
  return reduced;
}

async function partOf({ store, id }: Job, solved: Solved): Promise<unknown> {
  if (solved.part !== undefined) return solved.part;
  const stored = await store.get(jobKeys.part(id, solved));
  if (!stored) throw new Error(`the partial result of chunk ${chunkName(solved)} is gone; run the job again`);
  return JSON.parse(new TextDecoder().decode(stored.body));
}
