/** What `run` and `status` add for a batch: they say how its items stand, and save its output in a folder. */

import { claimOf, download, type Output, outputByName, outputOfJob } from "../../client/follow/output.js";
import type { Progress } from "../../client/public-types.js";
import type { BatchAnswer } from "../../shared/contract/items.js";
import type { ListSection } from "../../shared/contract/list-section.js";
import type { Result } from "../../shared/contract/result.js";
import { failureOf, hasCode, invalidRequest } from "../../shared/errors/errors.js";
import { readRecord } from "../../shared/jobs/job-record.js";
import { isJobId, outputKeys } from "../../shared/jobs/keys.js";
import { parseRequest } from "../../shared/jobs/request.js";
import { openStore } from "../../shared/jobs/store.js";
import { factsOf } from "../../shared/kinds/catalog.js";
import { OutputLog } from "../../shared/stages/items/in-bucket/log.js";
import { outputNameOf, resolveOutputName } from "../../shared/stages/items/in-bucket/names.js";
import type { OutputMarker } from "../../shared/stages/items/in-folder/folder.js";
import {
  checkOutputFolder,
  defaultOutputFolder,
  heldByOtherJob,
  onlyJobFor,
} from "../../shared/stages/items/in-folder/folder.js";
import { countItems, describeSkipped, firstErrorsOf, sectionOnItems } from "../../shared/stages/items/wording.js";
import type { Connection } from "../connection.js";
import type { Flags } from "../flags/arguments.js";
import { refuseOutputFlags, refuseOutputOverInput } from "../flags/overwrite.js";
import type { ProgramChoice } from "../flags/program.js";
import { DEFAULT_DATA_DIR, TARGET } from "../flags/syntax.js";
import { commandAgain } from "./command-line.js";
import { Speed } from "./speed.js";
import { note } from "./terminal.js";
import type { Verdict } from "./verdict.js";

/** Where a batch's output is to be saved: in `--out` alone, in a folder of its own even without that, or nowhere. */
export type Saving = "if asked" | "always" | "never";

/** What a `run` does differently because it may be of a batch. */
interface Preparation {
  /** The flags that say where the job runs. */
  target: Flags;
  isLocal: boolean;
  /** Says which output `--into` means. If `--out` holds what only one job could refresh, this gives that job's id. */
  checkOutputAt(connection: Connection): Promise<string | undefined>;
}

/** Throws unless `--out` may be written. Returns the marker of the output that it holds, if it holds one. */
export function checkOutFolder({ out, overwrite }: Flags): OutputMarker | undefined {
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
  const checkOutputAt: Preparation["checkOutputAt"] = async (connection) => {
    const log = flags.into === undefined ? undefined : await findOutput(connection, flags.into);
    return out && owner && !overwrite ? onlyJobToRefresh(out, owner, log) : undefined;
  };
  const preparation = { target: flags, isLocal, checkOutputAt };
  if (!writesOutput || !isLocal || detach || flags["data-dir"]) return preparation;

  // A temporary bucket would leave a rerun nothing to resume, so it would call every item again.
  note(
    `this batch keeps its bucket in ${DEFAULT_DATA_DIR}, so that running it again resumes it; --data-dir names another folder`,
  );
  return { ...preparation, target: { ...flags, "data-dir": DEFAULT_DATA_DIR } };
}

/** A mistyped name, or a command in the wrong folder, would call every item again. So this says if the output is new. */
async function findOutput({ backend, display }: Connection, into: string): Promise<OutputLog> {
  const store = openStore(backend.bucket(), { ...backend, onOutage: display.onOutage });
  const name = await resolveOutputName(store, checkedOutputName(into));
  if (name !== into) note(`--into ${into} is taken for a job's id, and means the output ${name}`, "yellow");
  if (!(await store.head(outputKeys.logEntry(name, 0)))) note(`the output ${name} is new, so no item is skipped`);
  return new OutputLog(store, name);
}

async function onlyJobToRefresh(
  dir: string,
  marker: OutputMarker,
  log: OutputLog | undefined,
): Promise<string | undefined> {
  if (!log) return marker.jobId;
  const { state } = await log.catchUp();
  if (state.basis && state.basis.id === marker.output?.id) return undefined;
  if (onlyJobFor(marker) === undefined) throw heldByOtherJob(dir, marker.jobId);
  return marker.jobId;
}

/** If a start was refused because `--out` holds another job's output, this says so. */
export function refuseOtherJob(error: unknown, { out }: Flags, onlyJobId: string | undefined): void {
  if (out && onlyJobId && hasCode(error, "OtherJob")) throw heldByOtherJob(out, onlyJobId);
}

/**
 * Finds what `status` is to show: a job by its id, or with `--into` the latest of an output. An output outlasts its jobs'
 * records. If the record is gone, this saves the output alone, and gives the verdict on it.
 */
export async function findSubject(
  { backend }: Connection,
  operand: string,
  { into, out, overwrite }: Flags,
): Promise<{ jobId: string } | { ofExpired: Verdict }> {
  if (into === undefined && (out === undefined || !isJobId(operand))) return { jobId: operand };
  const store = openStore(backend.bucket(), backend);
  if (into === undefined && (await readRecord(store, operand))) return { jobId: operand };
  const name = into === undefined ? operand : await resolveOutputName(store, checkedOutputName(into));
  const output = await outputByName(store, name);
  const { jobId, status, log } = output;
  if (await readRecord(store, jobId)) return { jobId };
  const warnings = [`the record of job ${jobId} has expired, so only its output is known`];
  const saved = out === undefined ? { warnings } : await saveInto(out, output, overwrite, warnings);
  const { state } = log;
  const answer = state.latest ? state.standingOf(state.latest).counts : state.tally.counts;
  const error = failureOf("ItemsFailed", "the job has failed or unstarted items; run it again to go on");
  return { ofExpired: { status, ...(status === "succeeded" ? { answer } : { error }), ...saved } };
}

function checkedOutputName(into: string): string {
  parseRequest({ prefix: "", into });
  return into;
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
  // Exit code 0 says that the folder is up to date.
  if (refusal && output.status === "succeeded") throw invalidRequest(refusal);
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
      const stored = await outputOfJob(store, result);
      return saveInto(out ?? defaultOutputFolder(program, claimOf(stored, overwrite)), stored, overwrite, warnings);
    },
    async fetchList() {
      if (!items) return undefined;
      const { failed } = (await outputOfJob(store, result)).log.state.tally;
      const { into, limit } = result;
      return sectionOnItems({ done: items.done, skipped: items.skipped?.items, failed, into, limit });
    },
  };
}

/** For `run`: the command that goes on where a job has left items undone. */
export function noteHowToGoOn(result: Omit<Result, "program">): void {
  const isLimited = (result.answer as BatchAnswer | undefined)?.limited === true;
  if (
    !result.output ||
    !(isLimited || result.status === "cancelled" || hasCode(result.error, "ItemsFailed", "Throttled"))
  )
    return;
  const without = isLimited ? ["--into", "--limit"] : ["--into"];
  const command = commandAgain({ without, more: ["--into", outputNameOf(result)] });
  note(`${isLimited ? "to do the rest" : "to go on, also after an edit"}: ${command}`);
}

/** What a job says before its first item, if anything. */
export function describeStart({ items }: Pick<Progress, "items">): string | undefined {
  return items?.skipped && describeSkipped(items.skipped);
}

/** The flags that say where the job is. A value that a shell might not take as it stands is left for the user to fill in. */
function targetIn(flags: Flags): string[] {
  return TARGET.flatMap((name) => {
    const value = flags[name];
    return value ? [`--${name}`, /^[\w./:@-]+$/.test(value) ? value : name.toUpperCase()] : [];
  });
}

/**
 * How far a job has got with its items, and then the first error among them. It is empty for a job without items. With
 * `speed`, which must get all of a job's progress, it has the rate and the time left too.
 */
export function describeItems(
  progress: Partial<Pick<Progress, "items" | "findingItems" | "waitingUntil" | "done" | "size">>,
  speed = new Speed(),
): string[] {
  const { items, findingItems, waitingUntil, done = 0, size = 1 } = progress;
  if (findingItems) return ["finding the items"];
  if (!items) return [];
  const waitUntil = waitingUntil === undefined ? undefined : Date.parse(waitingUntil);
  const outlook = speed.describe({ ended: items.done + items.failed, share: done / size, waitUntil }, Date.now());
  return [[countItems(items), ...outlook].join(", "), ...firstErrorsOf(items).slice(0, 1)];
}
