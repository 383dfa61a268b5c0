/** What passes between the main thread of `gridfan solve` and the other threads. */

import type { Options } from "../../../shared/contract/program.js";
import type { Failure } from "../../../shared/errors/errors.js";
import type { Bundle } from "../../../shared/modules/bundle.js";
import type { SharedFile } from "../../../shared/reading/sources/input-file.js";
import type { Task } from "../stages/task.js";

export interface ThreadSetup {
  /** Whether what the user's code prints is hidden. */
  isQuiet?: boolean;
  name: string;
  options: Options;
  modules: (Bundle & { file: string })[];
  /** The variables that the user has given their own code. */
  variables: Record<string, string>;
  /** It is empty unless the program's kind loads its whole input. */
  wholeInput: SharedFile[];
}

export type ToThread =
  | { task: Task; files: SharedFile[] }
  /** The answer to the oldest question that has none yet. */
  | { answer: string | Failure }
  | { end: true };

export type FromThread =
  { ready: true } | { read: number } | { question: unknown } | { result: unknown } | { failure: Failure };
