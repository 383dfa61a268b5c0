/** `--out` for a job of the pipeline. */

import { download, type Output, openOutput } from "../../client/follow/output.js";
import type { Result } from "../../shared/contract/result.js";
import { failureOf, invalidRequest } from "../../shared/errors/errors.js";
import { readRecord } from "../../shared/jobs/job-record.js";
import { isJobId } from "../../shared/jobs/keys.js";
import { openStore } from "../../shared/jobs/store.js";
import { factsOf } from "../../shared/kinds/catalog.js";
import { checkOutputFolder, defaultOutputFolder } from "../../shared/stages/items/in-folder/folder.js";
import type { Flags } from "../flags/arguments.js";
import { refuseOutputFlags, refuseOutputOverInput } from "../flags/overwrite.js";
import type { ProgramChoice } from "../flags/program.js";
import { DEFAULT_DATA_DIR } from "../flags/syntax.js";
import type { Connection } from "../target.js";
import { note } from "./terminal.js";
import type { Verdict } from "./verdict.js";

/** What a `run` does differently because it may be of a batch. */
interface Preparation {
  /** The flags that say where the job runs. */
  target: Flags;
  isLocal: boolean;
  /** If `--out` holds a job's output, no other job may start. */
  onlyJobId?: string;
}

/** Checks the flags and the folder before any work. `paths` are those of an input on this machine. */
export function prepareForOutput(
  choice: ProgramChoice,
  paths: readonly string[] | undefined,
  flags: Flags,
): Preparation {
  const { out, overwrite, detach } = flags;
  if (detach && out)
    throw invalidRequest("--detach leaves before there is any output; use gridfan status JOB --wait --out");
  // An object's key may name its puzzle, so without the flag the program is known only once the job is.
  const program = flags.puzzle || paths ? choice.programs.find(({ name }) => name === choice.name) : undefined;
  const { writesOutput } = factsOf(program);
  if (program && !writesOutput) refuseOutputFlags(flags, program.name);
  refuseOutputOverInput(paths ?? [], flags, choice.name);
  const owner = out === undefined ? undefined : checkOutputFolder(out, { overwrite });
  const isLocal = !flags.stack && !flags.endpoint;
  const preparation = { target: flags, isLocal, onlyJobId: overwrite ? undefined : owner };
  if (!writesOutput || !isLocal || detach || flags["data-dir"]) return preparation;

  // A temporary bucket would leave a rerun nothing to resume, so it would call every item again.
  note(
    `this batch keeps its bucket in ${DEFAULT_DATA_DIR}, so that running it again resumes it; --data-dir names another folder`,
  );
  return { ...preparation, target: { ...flags, "data-dir": DEFAULT_DATA_DIR } };
}

/** An output outlasts its job's record. If that is gone, this saves the output alone, and returns the verdict on it. */
export async function saveOutputOfExpiredJob(
  { backend }: Connection,
  id: string,
  { out, overwrite }: Flags,
): Promise<Verdict | undefined> {
  const store = openStore(backend.bucket(), backend);
  if (out === undefined || !isJobId(id) || (await readRecord(store, id))) return undefined;
  const output = await openOutput(store, id, undefined);
  const saved = await saveInto(out, output, overwrite, [
    `the record of job ${id} has expired, so only its output is known`,
  ]);
  if (output.status === "succeeded") return { status: "succeeded", answer: output.log.tally.counts, ...saved };
  const error = failureOf("ItemsFailed", "the job has failed or unstarted items; run it again to go on");
  return { status: "failed", error, ...saved };
}

/** What the saving of an output adds to a verdict. */
type Saved = Pick<Verdict, "out" | "warnings">;

async function saveInto(
  dir: string,
  output: Output,
  overwrite: boolean | undefined,
  warnings?: string[],
): Promise<Saved> {
  const refusal = await download(output, dir, overwrite);
  return refusal ? { warnings: [...(warnings ?? []), refusal] } : { warnings, out: dir };
}

/**
 * Downloads an ended batch's output into `--out`, or with `byDefault` into a folder that is named for the batch. A job
 * that has not got as far as its items leaves the folder as it is.
 */
export async function saveOutput(
  { backend, display }: Connection,
  result: Result,
  flags: Flags,
  { hasItems, byDefault }: { hasItems: boolean; byDefault: boolean },
): Promise<Saved> {
  const { jobId, puzzle, output, warnings } = result;
  const { out, overwrite } = flags;
  if (!output) refuseOutputFlags(flags, puzzle);
  if (!hasItems) return {};
  const dir = out ?? (byDefault ? defaultOutputFolder(puzzle, { jobId, overwrite }) : undefined);
  if (dir === undefined) return {};
  const store = openStore(backend.bucket(), { ...backend, onOutage: display.onOutage });
  return saveInto(dir, await openOutput(store, jobId, result), overwrite, warnings);
}
