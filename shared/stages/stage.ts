/**
 * A job's work is a stage, which its kind supplies. A stage of items first has its input surveyed, in chunks.
 *
 *     puzzle, scan   chunks ──► answer
 *     batch          chunks (a survey of the files that are new) ──► items ──► answer
 *
 * A stage says what the work is, and an executor says where it runs. A stage does no I/O of its own: it reads the files
 * that it is handed, and never learns whether they lie in S3, on a disk or in memory.
 */

import type { BatchAnswer } from "../contract/items.js";
import type { ChunkStage, Parts, Workload } from "./chunks.js";
import type { ItemStage, PlanItems } from "./items/stage.js";
import type { StageInput } from "./stage-input.js";

export type Stage = ChunkStage | ItemStage;

/** All that differs between the pipeline, the threads of `gridfan solve` and `checkCuts`. It has a method for each sort of work. */
export interface Executor extends StageInput {
  /** Gives a partial result for each chunk, in the order of the chunks. For a stage of items, the chunks are a survey. */
  solveChunks(stage: Stage, workload: Workload): Promise<Parts>;
  /** Calls the user's code for each item, and keeps what it makes. It throws `ItemsFailed` if any item has failed. */
  callItems(stage: ItemStage, plan: PlanItems): Promise<BatchAnswer>;
  /** Runs the steps between the chunks, which may call the user's code. Without it, they are simply called. */
  supervise?<T>(step: () => Promise<T>): Promise<T>;
}

/** Runs a job, and returns its answer. */
export async function runStage(stage: Stage, executor: Executor): Promise<unknown> {
  const { files, warn, supervise = (step) => step() } = executor;
  async function solve(workload: Workload): Promise<unknown> {
    const parts = await executor.solveChunks(stage, workload);
    return supervise(() => workload.reduce(parts));
  }
  switch (stage.sort) {
    case "chunks":
      return solve(await supervise(() => stage.plan({ files, warn })));
    case "items":
      return executor.callItems(stage, (request) => stage.plan({ files, warn, solve, supervise }, request));
  }
}
