/**
 * A job is a list of stages, which its kind supplies. Each stage starts from what the one before it has made, and the last
 * one makes the answer.
 *
 *     puzzle, scan   chunks ──► answer
 *     batch          chunks (a survey of the input) ──► items ──► answer
 *
 * A stage says what the work is, and an executor says where it runs. A stage does no I/O of its own: it reads the files
 * that it is handed, and never learns whether they lie in S3, on a disk or in memory.
 */

import type { BatchAnswer } from "../contract/items.js";
import type { ChunkStage, Parts, Workload } from "./chunks.js";
import type { ItemPlan, ItemStage } from "./items/stage.js";
import type { StageInput } from "./stage-input.js";

export type Stage = ChunkStage | ItemStage;

/** A job begins with chunks, which read its input. It has no two stages of one sort, since stored work goes by the sort. */
export type Stages = readonly [ChunkStage, ...Exclude<Stage, ChunkStage>[]];

/** All that differs between the pipeline, the threads of `gridfan solve` and `checkCuts`. It has a method for each sort of stage. */
export interface Executor extends Pick<StageInput, "files" | "warn"> {
  /** Gives a partial result for each chunk, in the order of the chunks. */
  solveChunks(stage: ChunkStage, workload: Workload, isLastStage: boolean): Promise<Parts>;
  /** Calls the user's code for each item, and keeps what it makes. It throws `ItemsFailed` if any item has failed. */
  callItems(stage: ItemStage, plan: ItemPlan): Promise<BatchAnswer>;
  /** Runs the steps between the chunks, which may call the user's code. Without it, they are simply called. */
  supervise?<T>(step: () => Promise<T>): Promise<T>;
}

/** Runs a job, and returns its answer. */
export async function runStages(stages: Stages, executor: Executor): Promise<unknown> {
  const { files, warn, supervise = (step) => step() } = executor;
  let made: unknown;
  for (const stage of stages) {
    const input = { files, earlier: made, warn };
    switch (stage.sort) {
      case "chunks": {
        const workload = await supervise(() => stage.plan(input));
        const parts = await executor.solveChunks(stage, workload, stage === stages.at(-1));
        made = await supervise(() => workload.reduce(parts));
        break;
      }
      case "items":
        made = await executor.callItems(stage, stage.plan(input));
        break;
      default:
        stage satisfies never;
    }
  }
  return made;
}
