/** What `run` and `status` add for a batch: they say how its items stand, and save its output in a folder. */

import { download, type Output, openOutput } from "../../client/follow/output.js";
import type { Progress } from "../../client/public-types.js";
import type { ListSection } from "../../shared/contract/list-section.js";
import type { Result } from "../../shared/contract/result.js";
import { failureOf, hasCode, invalidRequest } from "../../shared/errors/errors.js";
import { readRecord } from "../../shared/jobs/job-record.js";
import { isJobId } from "../../shared/jobs/keys.js";
import { openStore } from "../../shared/jobs/store.js";
import { factsOf } from "../../shared/kinds/catalog.js";
import { OutputLog } from "../../shared/stages/items/in-bucket/log.js";
import { checkOutputFolder, defaultOutputFolder, heldByOtherJob } from "../../shared/stages/items/in-folder/folder.js";
import { countItems, firstErrorsOf, sectionOnItems } from "../../shared/stages/items/wording.js";
import type { Connection } from "../connection.js";
import type { Flags } from "../flags/arguments.js";
import { refuseOutputFlags, refuseOutputOverInput } from "../flags/overwrite.js";
import type { ProgramChoice } from "../flags/program.js";
import { DEFAULT_DATA_DIR } from "../flags/syntax.js";
import { note } from "./terminal.js";
import type { Verdict } from "./verdict.js";

/** Where a batch's output is to be saved: in `--out` alone, in a folder of its own even without that, or nowhere. */
export type Saving = "if asked" | "always" | "never";

/** What a `run` does differently because it may be of a batch. */
interface Preparation {
  /** The flags that say where the job runs. */
  target: Flags;
  isLocal: boolean;
  /** If `--out` holds a job's output, no other job may start. */
  onlyJobId?: string;
}

/** Throws unless `--out` may be written. Returns the id of the job whose output it holds, if it holds one. */
export function checkOutFolder({ out, overwrite }: Flags): string | undefined {
  return out === undefined ? undefined : checkOutputFolder(out, { overwrite });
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
  // An object's key may name its program, so without the flag the program is known only once the job is.
  const program = flags.program || paths ? choice.programs.find(({ name }) => name === choice.name) : undefined;
  const { writesOutput } = factsOf(program);
  if (program && !writesOutput) refuseOutputFlags(flags, program.name);
  refuseOutputOverInput(paths ?? [], flags, choice.name);
  const owner = checkOutFolder(flags);
  const isLocal = !flags.stack && !flags.endpoint;
  const preparation = { target: flags, isLocal, onlyJobId: overwrite ? undefined : owner };
  if (!writesOutput || !isLocal || detach || flags["data-dir"]) return preparation;

  // A temporary bucket would leave a rerun nothing to resume, so it would call every item again.
  note(
    `this batch keeps its bucket in ${DEFAULT_DATA_DIR}, so that running it again resumes it; --data-dir names another folder`,
  );
  return { ...preparation, target: { ...flags, "data-dir": DEFAULT_DATA_DIR } };
}

/** If a start was refused because `--out` holds another job's output, this says so. */
export function refuseOtherJob(error: unknown, { out }: Flags, onlyJobId: string | undefined): void {
  if (out && onlyJobId && hasCode(error, "OtherJob")) throw heldByOtherJob(out, onlyJobId);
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

/** What there is to show of a job besides its result. It is nothing unless the job has got as far as its items. */
export interface JobOutput {
  /** Downloads an ended job's output. */
  save(): Promise<Saved>;
  /** The lines that follow the verdict. */
  notes: string[];
  fetchList(): Promise<ListSection | undefined>;
}

export async function outputOf(
  { backend, client, display }: Connection,
  result: Result,
  flags: Flags,
  saving: Saving,
): Promise<JobOutput> {
  const { jobId, program, status, output, warnings } = result;
  const { out, overwrite } = flags;
  const items = output && (await client.job(jobId).status()).progress.items;
  const store = openStore(backend.bucket(), { ...backend, onOutage: display.onOutage });
  const isWanted = saving === "always" || (saving === "if asked" && out !== undefined);
  const notes = items ? firstErrorsOf(items).map((error) => `  ${error}`) : [];
  if (items && status !== "succeeded") notes.unshift(countItems(items));
  if (items && !isWanted && status !== "running") {
    const command = ["gridfan status", jobId, ...targetIn(flags), "--out DIR"].join(" ");
    notes.push(`the output is in s3://${output.bucket}/${output.prefix}; to fetch it: ${command}`);
  }
  return {
    notes,
    async save() {
      // A job that was refused has no output either, and its own error says more.
      if (!output && status === "succeeded") refuseOutputFlags(flags, program);
      if (!items || !isWanted) return {};
      const dir = out ?? defaultOutputFolder(program, { jobId, overwrite });
      return saveInto(dir, await openOutput(store, jobId, result), overwrite, warnings);
    },
    fetchList: async () => items && sectionOnItems((await new OutputLog(store, jobId).catchUp()).tally),
  };
}

/** The flags that say where the job is. A value that a shell might not take as it stands is left for the user to fill in. */
function targetIn(flags: Flags): string[] {
  return (["stack", "profile", "region", "endpoint", "data-dir"] as const).flatMap((name) => {
    const value = flags[name];
    return value ? [`--${name}`, /^[\w./:@-]+$/.test(value) ? value : name.toUpperCase()] : [];
  });
}

/** How far a job has got with its items, and then the first error among them. It is empty for a job without items. */
export function describeItems({ items, findingItems }: Pick<Progress, "items" | "findingItems">): string[] {
  if (findingItems) return ["finding the items"];
  return items ? [countItems(items), ...firstErrorsOf(items).slice(0, 1)] : [];
}
