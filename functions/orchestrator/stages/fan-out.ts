/** Plans a job, spreads its chunks over solvers, and reduces their partial results. A batch then goes on to its items. */

import pMap from "p-map";
import type { Chunk } from "../../../shared/contract/chunks.js";
import type { Solved } from "../../../shared/jobs/checkpoints.js";
import type { PinnedFile } from "../../../shared/jobs/file-list.js";
import { filesInStore } from "../../../shared/jobs/file-list.js";
import { warningsAboutStoredWork } from "../../../shared/jobs/variables.js";
import type { Workload } from "../../../shared/kinds/kind.js";
import { MAX_CHUNKS } from "../../../shared/limits.js";
import { fileListOf, prepareSources } from "../admit/job-files.js";
import { callSolver } from "../scheduling/call-solver.js";
import type { Reply } from "../scheduling/reply.js";
import type { Task } from "../scheduling/tasks.js";
import { chunksThatOverran, tasksLeft } from "../scheduling/tasks.js";
import { checkMemory } from "../shift/memory.js";
import type { Shift } from "../shift/shift-at-work.js";
import { reduceJob } from "./chunks/reduce.js";
import { workThroughItems } from "./items/work-through.js";
import type { Fees } from "./retrieval-fees.js";
import { feesFor } from "./retrieval-fees.js";
import { solveWithoutSolver } from "./self-solve.js";
import { commonRequestOf, solveStage } from "./solvers.js";

const EXAMINED_AT_ONCE = 16;

/** A job that has been planned, and the work that is left of it. */
interface PlannedJob {
  files: PinnedFile[];
  workload: Workload;
  tasks: Task[];
  fees: Fees;
}

/** Returns the answer, or "unfinished" if the shift has to end before the job does. */
export async function fanOut(shift: Shift): Promise<{ answer: unknown } | "unfinished"> {
  const { invocation, job, selection, journal } = shift;
  const { kind } = selection;
  checkMemory(selection, job.inputSize, invocation.memoryMb, journal.claimed, invocation.settings.settingNames);
  const { files, warnings: aboutFiles } = await fileListOf(job);
  const workload = await invocation.deployed.supervise(() => kind.plan(selection, filesInStore(job.inputStore, files)));

  await journal.loadHistory();
  const overran = chunksThatOverran(journal.earlierAttempts.filter(({ stage }) => stage === undefined));
  await pMap(overran, (chunk) => examine(workload, chunk), { concurrency: EXAMINED_AT_ONCE });
  const { size, chunkSize } = workload;
  const asked = journal.claimed.chunks;
  const byPlan = Math.min(MAX_CHUNKS, Math.ceil(size / chunkSize));
  // A number of chunks that a batch is asked for is meant for its items, and not for its survey.
  const initialChunks = kind.items ? byPlan : (asked ?? byPlan);
  const tasks = tasksLeft(workload, initialChunks, journal.solved, overran);
  journal.setPlan({
    size,
    unit: kind.unit,
    initialChunks: kind.items ? asked : initialChunks,
    currentChunks: journal.solved.length + tasks.length,
    warnings: [...aboutFiles, ...workload.warnings],
  });

  const fees = await feesFor(shift, files, workload);
  if (!(await solveTasks(shift, { files, workload, tasks, fees }))) return "unfinished";
  const reduced = await reduceJob(invocation, job, workload, journal);
  if (reduced === "unfinished") return reduced;
  if ("itemPlan" in reduced) return workThroughItems(shift, { plan: reduced.itemPlan, files, fees, aboutFiles });
  const aboutVariables = warningsAboutStoredWork(journal.solvedEarlierWith, job.variables);
  journal.setWarnings([...aboutFiles, ...reduced.warnings, ...aboutVariables]);
  return reduced;
}

/** Returns whether all of them have been solved. */
async function solveTasks(shift: Shift, planned: PlannedJob): Promise<boolean> {
  const { invocation, job, journal } = shift;
  const { invoke, settings } = invocation;
  const { files, workload, tasks, fees } = planned;
  const request = commonRequestOf(shift);
  const sourceOf = await prepareSources(job, files, workload);
  /** The scheduler splits a chunk that was too much for its solver, so first the kind may look at how to do that. */
  const examinedAfter = async (chunk: Chunk, replying: Promise<Reply<Solved>>): Promise<Reply<Solved>> => {
    const reply = await replying;
    if (reply.kind === "timeout" || reply.kind === "memory") await examine(workload, chunk);
    return reply;
  };

  const ending = await solveStage<Solved>(shift, {
    tasks,
    fees,
    split: workload.split,
    describeWholeFile: workload.describeWholeFile,
    nameOf: workload.nameOf,
    solveOnSolver(chunk, signal) {
      const payload = { ...request, ...sourceOf(chunk), chunk };
      return examinedAfter(chunk, callSolver(invoke, { name: settings.solver, payload, signal }));
    },
    solveWithoutSolver: (chunk) => examinedAfter(chunk, solveWithoutSolver(invocation, job, planned, chunk)),
    onSolved: (solved) => journal.addSolved(solved),
  });
  return ending === "solved";
}

/** A look that fails costs only a worse split. If the fault lasts, the chunk's next attempt meets it too. */
async function examine(workload: Workload, chunk: Chunk): Promise<void> {
  await workload.examine?.(chunk).catch(() => {});
}
