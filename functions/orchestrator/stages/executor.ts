/**
 * The pipeline's executor, which spreads a stage's work over solvers. Every shift begins the stage anew.
 * Work that an earlier shift has stored is not done again, but planning and reducing are.
 */

import { filesInStore } from "../../../shared/jobs/file-list.js";
import type { Executor } from "../../../shared/stages/stage.js";
import { fileListOf } from "../admit/job-files.js";
import { checkMemory } from "../shift/memory.js";
import type { Shift } from "../shift/shift-at-work.js";
import { solveChunks } from "./chunks/solve-chunks.js";
import { callItems } from "./items/call-items.js";
import { NO_FEES } from "./retrieval-fees.js";

export async function executorFor(begun: Omit<Shift, "files" | "feeOf">): Promise<Executor> {
  const { invocation, job, selection, journal } = begun;
  checkMemory(selection, job.inputSize, invocation.memoryMb, journal.claimed, invocation.settings.settingNames);
  const { files, warnings, table } = await fileListOf(job);
  // The job was admitted before this list was read, if it is that of an uploaded folder.
  if (table) selection.kind.checkInput?.(selection.program, { size: job.inputSize, isFolder: true, table });
  journal.warn(warnings);
  const shift = { ...begun, files, feeOf: NO_FEES };
  return {
    files: filesInStore(job.inputStore, files),
    warn: (more) => journal.warn(more),
    supervise: invocation.deployed.supervise,
    solveChunks: ({ sort }, workload) => solveChunks(shift, workload, sort === "chunks"),
    callItems: (_stage, plan) => callItems(shift, plan),
  };
}
