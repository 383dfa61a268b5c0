/** What a stage of `gridfan solve` asks of a thread. */

import type { Chunk } from "../../../shared/contract/chunks.js";
import type { InputFile } from "../../../shared/reading/sources/input-file.js";
import type { Staging } from "../../../shared/stages/items/in-folder/staging.js";
import type { ItemOrder } from "../../../shared/stages/items/order.js";

export type Task =
  | { sort: "checksum"; ranges: Chunk[] }
  | { sort: "chunks"; chunk: Chunk; startInFirstFile: number }
  | { sort: "items"; order: ItemOrder; staging: Staging };

/** How a task reaches the main thread while it runs. */
export interface TaskListener {
  /** Is told of the bytes that are read. */
  onRead?(bytes: number): void;
  /** Answers a question that only the main thread can. */
  ask?(question: unknown): Promise<string>;
}

export interface Solver {
  /** `files` are those that the task reads. There are none if the solver has loaded the whole input. */
  run(task: Task, files: InputFile[], listener: TaskListener): Promise<unknown>;
}
