import type { InputFile } from "../reading/sources/input-file.js";

/** What a stage is planned from. */
export interface StageInput {
  files: readonly InputFile[];
  /** Adds to the job's warnings. */
  warn(warnings: readonly string[]): void;
}
