import type { Selection } from "../../../shared/kinds/kind.js";
import type { UserModule } from "../../../shared/modules/load.js";
import type { InputFile } from "../../../shared/reading/sources/input-file.js";
import type { Flags } from "../../flags/arguments.js";
import type { Pool } from "../pool/pool.js";
import type { SolveProgress } from "../progress.js";

/** What a stage of `gridfan solve` works with. */
export interface LocalJob {
  selection: Selection;
  modules: readonly UserModule[];
  files: readonly InputFile[];
  /** The warnings from choosing the files. */
  aboutFiles: readonly string[];
  flags: Flags;
  pool: Pool;
  progress: SolveProgress;
}
