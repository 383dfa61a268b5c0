/** Spreads the chunks of a stage over solvers, leaving out those that earlier shifts have solved. */

import pMap from "p-map";
import type { Chunk } from "../../../../shared/contract/chunks.js";
import { gaps, inOrder, sizeOf, unitsIn } from "../../../../shared/contract/chunks.js";
import type { Solved } from "../../../../shared/jobs/checkpoints.js";
import { filesInStore } from "../../../../shared/jobs/file-list.js";
import { deliverPart } from "../../../../shared/jobs/solver-messages.js";
import { warningsAboutStoredWork } from "../../../../shared/jobs/variables.js";
import { MAX_CHUNKS } from "../../../../shared/limits.js";
import type { ChunkSolution, Parts, Workload } from "../../../../shared/stages/chunks.js";
import { storesForChunk } from "../../../services.js";
import { prepareSources } from "../../admit/job-files.js";
import { callSolver } from "../../scheduling/call-solver.js";
import type { Reply } from "../../scheduling/reply.js";
import { chunksThatOverran, tasksLeft } from "../../scheduling/tasks.js";
import type { Work } from "../../scheduling/work.js";
import type { Shift } from "../../shift/shift-at-work.js";
import { ShiftIsOver } from "../../shift/shift-at-work.js";
import { feesOfChunks } from "../retrieval-fees.js";
import type { OwnAttempt } from "../self-solve.js";
import { attemptInOwnThread } from "../self-solve.js";
import { commonRequestOf, invokerOf, solveStage } from "../solvers.js";
import { fetchParts } from "./fetch-parts.js";

const EXAMINED_AT_ONCE = 16;

/** The chunks either make the answer, or are a survey. */
export async function solveChunks(shift: Shift, workload: Workload, makesAnswer: boolean): Promise<Parts> {
  const { job, journal } = shift;
  const { size, unit, chunkSize } = workload;
  await journal.loadHistory();
  const { solvedWith, attempts } = journal.earlier;
  const subset = workload.subset?.name;
  const solved = journal.earlier.solved.filter((chunk) => chunk.subset === subset);
  const overran = chunksThatOverran(attempts.filter(({ stage }) => stage === subset));
  await pMap(overran, (chunk) => examine(workload, chunk), { concurrency: EXAMINED_AT_ONCE });
  // A number of chunks that a job is asked for is meant for its real work, and not for a survey.
  const byPlan = Math.min(MAX_CHUNKS, Math.ceil(size / chunkSize));
  if (makesAnswer) journal.initialChunks ??= byPlan;
  const tasks = tasksLeft(workload, (makesAnswer && journal.initialChunks) || byPlan, solved, overran);
  journal.addChunks(solved.length + tasks.length);

  let done = unitsIn(solved);
  let bytes = solved.reduce((sum, chunk) => sum + chunk.bytes, 0);
  workload.checkParts?.(bytes);
  journal.stage = { progress: () => ({ done, size, unit }) };

  if (makesAnswer) shift.feeOf = await feesOfChunks(shift, workload, solved);
  const ending = await solveStage<Solved>(shift, {
    stage: subset,
    tasks,
    ...(await attemptsAt(shift, workload)),
    split: workload.split,
    describeWholeFile: workload.describeWholeFile,
    nameOf: workload.nameOf,
    onSolved(chunk) {
      solved.push(chunk);
      done += sizeOf(chunk);
      journal.addSolved(chunk);
      bytes += chunk.bytes;
      workload.checkParts?.(bytes);
    },
  });
  if (ending !== "solved") throw new ShiftIsOver();

  // A partial sum must never pass for an answer, so this does not take the scheduler's word for it.
  if (gaps(size, solved).length > 0) throw new Error("the solved chunks do not cover the job");
  // Reducing may keep the thread or end the process, so the last chunks and the solvers' stats are stored first.
  await journal.flush({ isMakingAnswer: makesAnswer });
  if (makesAnswer) journal.warn(warningsAboutStoredWork(solvedWith, job.variables));
  return fetchParts(shift, inOrder(solved));
}

/** The two ways to make an attempt at a chunk. */
async function attemptsAt(
  shift: Shift,
  workload: Workload,
): Promise<Pick<Work<Solved>, "solveOnSolver" | "solveWithoutSolver">> {
  const { invocation, job, files } = shift;
  const subset = workload.subset?.name;
  const request = { ...commonRequestOf(shift), subset };
  const sourceOf = await prepareSources(job, files, workload);
  /** The scheduler splits a chunk that was too much for its solver, so first the stage may look at how to do that. */
  const examinedAfter = async (chunk: Chunk, replying: Promise<Reply<Solved>>): Promise<Reply<Solved>> => {
    const reply = await replying;
    if (reply.kind === "timeout" || reply.kind === "memory") await examine(workload, chunk);
    // A crash shows nothing about the size of a chunk.
    return { ...reply, overran: undefined };
  };
  const inOwnThread = (chunk: Chunk): OwnAttempt<ChunkSolution, Solved> => ({
    solve(limitMs, callUserCode) {
      const store = storesForChunk(invocation, limitMs)(job.inputStore.bucket);
      const itsFiles = workload.subset?.indexes.map((index) => files[index]) ?? files;
      return workload.solveChunk(chunk, { files: filesInStore(store, itsFiles), callUserCode });
    },
    deliver: async ({ part }) => ({
      kind: "ok",
      value: await deliverPart(job.store, job.id, { ...chunk, subset }, part),
    }),
  });

  return {
    solveOnSolver(chunk, signal) {
      const payload = { ...request, ...sourceOf(chunk), chunk };
      return examinedAfter(chunk, callSolver(invokerOf(shift), { name: invocation.settings.solver, payload, signal }));
    },
    solveWithoutSolver: (chunk) => examinedAfter(chunk, attemptInOwnThread(invocation, inOwnThread(chunk))),
  };
}

/** A look that fails costs only a worse split. If the fault lasts, the chunk's next attempt meets it too. */
async function examine(workload: Workload, chunk: Chunk): Promise<void> {
  await workload.examine?.(chunk).catch(() => {});
}
