import type { InputFile } from "../reading/sources/input-file.js";

/** What a stage is planned from. */
export interface StageInput {
  files: readonly InputFile[];
  /** What the stage before this one has made. */
  earlier?: unknown;
  /** Adds to the job's warnings. */
  warn(warnings: readonly string[]): void;
}
