/** Gives the scheduler what every job's chunks have in common: the shift's time, its caps, and the journal. */

import * as v from "valibot";
import { chunkName } from "../../../shared/contract/chunks.js";
import { JobError } from "../../../shared/errors/errors.js";
import type { Attempt } from "../../../shared/jobs/checkpoints.js";
import type { Invoke } from "../../../shared/jobs/invoke.js";
import { PrintoutSchema } from "../../../shared/jobs/logs.js";
import type { SolverRequest } from "../../../shared/jobs/solver-messages.js";
import type { ScheduleEnding } from "../scheduling/scheduler.js";
import { schedule } from "../scheduling/scheduler.js";
import type { Task } from "../scheduling/tasks.js";
import type { Work } from "../scheduling/work.js";
import type { Shift } from "../shift/shift-at-work.js";

type OfTheChunks = "tasks" | "split" | "describeWholeFile" | "nameOf" | "hasSideEffects";
type OfTheAttempts = "solveOnSolver" | "solveWithoutSolver" | "onSolved" | "decide" | "isStopped" | "pace";

/** Some chunks, and how to solve one. */
export interface StageWork<T> extends Pick<Work<T>, OfTheChunks | OfTheAttempts>, Pick<Attempt, "stage"> {
  /** The default is the shift's own deadline for that. */
  startAttemptsUntil?: number;
  /** What later shifts must know of an attempt at a task, besides how it ended. */
  factsToStore?(task: Task): Partial<Attempt>;
}

export function concurrencyOf({ invocation, journal }: Shift): number {
  return journal.claimed.concurrency ?? invocation.settings.concurrency;
}

/** The fields that all of a job's requests to its solvers share. */
export function commonRequestOf({ invocation, job, selection }: Shift): Omit<SolverRequest, "chunk" | "source"> {
  const { program, options } = selection;
  const { digestOf, sent } = invocation.deployed;
  const code = digestOf(program.name);
  return {
    jobId: job.id,
    puzzle: program.name,
    options,
    code,
    ...(sent && { isSent: true }),
    bucket: job.store.bucket,
  };
}

const PrintedSchema = v.object({ printed: PrintoutSchema });

/** The way to invoke a solver. What its reply says that the user's code has printed goes to the job's logs. */
export function invokerOf({ invocation, journal }: Shift): Invoke {
  return async (request) => {
    const outcome = await invocation.invoke(request);
    // A reply may be large, so it is parsed a second time only if it may have logs. Its own reader judges the rest.
    if (outcome.kind === "ok" && outcome.value.includes('"printed":{')) {
      const reply = v.safeParse(v.pipe(v.string(), v.parseJson(), PrintedSchema), outcome.value);
      if (reply.success) journal.logs.add(reply.output.printed);
    }
    return outcome;
  };
}

/** It throws if the job fails, which it also does at its cost limit. */
export async function solveStage<T>(shift: Shift, work: StageWork<T>): Promise<Exclude<ScheduleEnding, "cost limit">> {
  const { invocation, job, journal, feeOf } = shift;
  const { clock, random, settings, telemetry, deadlines } = invocation;
  const { maxCostUsd } = journal.claimed;
  const { stage } = work;
  const ending = await schedule<T>({
    startAttemptsUntil: deadlines.startAttemptsUntil,
    ...work,
    concurrency: concurrencyOf(shift),
    solverTimeoutMs: settings.solverTimeoutSeconds * 1000,
    settingNames: settings.settingNames,
    shiftMs: deadlines.awaitAttemptsUntil - deadlines.startedAt,
    awaitAttemptsUntil: deadlines.awaitAttemptsUntil,
    signal: journal.signal,
    clock,
    random,
    breaker: journal.breaker,
    maxCostUsd,
    costUsd: (running) => journal.stats.costUsd(running),
    feeUsd: feeOf,
    leaseHeldUntil: () => journal.lease.heldUntil,
    onSplit: (pieces) => journal.addChunks(pieces - 1),
    onAttempt(attempt, task) {
      const { outcome, cause, fetched } = attempt;
      journal.addAttempt({ ...attempt, stage, ...work.factsToStore?.(task) }, feeOf(attempt, fetched?.bytes));
      if (cause) telemetry.logger.warn("attempt failed", { jobId: job.id, chunk: chunkName(attempt), outcome, cause });
    },
  });
  journal.throwIfHeartbeatFailed();
  if (ending !== "cost limit") return ending;
  const remedy = `run the job again${journal.hasProgressed ? "" : " with a higher limit"} to resume it`;
  const message = `the estimated cost has reached the limit of $${maxCostUsd}; ${remedy}`;
  throw new JobError({ code: "CostLimit", message });
}
