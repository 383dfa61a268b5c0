/** What passes between the main thread of `gridfan solve` and the other threads. */

import type { Options } from "../../../shared/contract/program.js";
import type { Failure } from "../../../shared/errors/errors.js";
import type { Bundle } from "../../../shared/modules/bundle.js";
import type { SharedFile } from "../../../shared/reading/sources/input-file.js";
import type { FileOutcome } from "../../../shared/stages/items/stage.js";
import type { ChunkTask, ItemTask } from "../stages/solver.js";
import type { StagedFile } from "../stages/staged-output.js";

export interface ThreadSetup {
  name: string;
  options: Options;
  modules: (Bundle & { file: string })[];
  /** It is empty unless the program's kind loads its whole input. */
  wholeInput: SharedFile[];
}

export type ToThread =
  | { solveChunk: ChunkTask<SharedFile> }
  | { workOn: ItemTask<SharedFile> }
  /** The answer to the oldest `placeFile` that has none yet. */
  | { placed: FileOutcome | Failure }
  | { end: true };

export type FromThread =
  { ready: true } | { read: number } | { placeFile: StagedFile } | { result: unknown } | { failure: Failure };
