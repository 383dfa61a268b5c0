/** Shows a pipeline job's result: the answer, a line of stats, and the pictures that were asked for. */

import type { Backend } from "../../client/backend.js";
import type { JobData } from "../../report/data.js";
import { countsOf, formatBytes, formatDollars, formatDuration } from "../../report/figures.js";
import { naming } from "../../shared/contract/older-names.js";
import type { Result } from "../../shared/contract/result.js";
import { EXIT_CODES } from "../../shared/errors/codes.js";
import { isJobError, toFailure } from "../../shared/errors/errors.js";
import { readHistory } from "../../shared/jobs/checkpoints.js";
import { readRecord } from "../../shared/jobs/job-record.js";
import { fileNameOf } from "../../shared/jobs/keys.js";
import { openStore } from "../../shared/jobs/store.js";
import { chunkStageOf, select } from "../../shared/kinds/catalog.js";
import type { Selection } from "../../shared/kinds/kind.js";
import { filesInMemory } from "../../shared/reading/sources/in-memory.js";
import type { Picture } from "../../shared/stages/chunks.js";
import type { Connection } from "../connection.js";
import type { Flags } from "../flags/arguments.js";
import type { ProgramChoice } from "../flags/program.js";
import type { Saving } from "./batch.js";
import { outputOf } from "./batch.js";
import { note } from "./terminal.js";
import type { Verdict } from "./verdict.js";
import { describeAnswer, printVerdict } from "./verdict.js";

/** Saves the job's output if it has one, shows the result, and returns the exit code. */
export async function showJob(
  connection: Connection,
  job: Omit<Result, "program">,
  flags: Flags,
  { choice, saving }: { choice: ProgramChoice; saving: Saving },
): Promise<number> {
  const { backend, display } = connection;
  const result = { ...job, ...naming(job.puzzle) };
  display.stop();
  const simulated = backend.type !== "stack";
  const selection = selectionOf(result, choice);
  const output = await outputOf(connection, result, flags, saving);
  let verdict: Verdict;
  try {
    verdict = { ...result, ...(await output.save()) };
  } catch (error) {
    const { code, message } = toFailure(error);
    const failure = {
      code,
      message: `${message}. Job ${result.jobId} has ${result.status === "cancelled" ? "been cancelled" : result.status}`,
    };
    verdict = { ...result, status: "failed", answer: undefined, error: failure };
  }

  const exitCode = printVerdict(verdict, flags.json, flags.json ? undefined : await describeAnswer(verdict, selection));
  if (!flags.json) for (const line of output.notes) note(line);
  if (!flags.json && exitCode !== EXIT_CODES.badInput) printStats(result, simulated, selection);
  if (!flags.draw && !flags.report) return exitCode;

  const { showPictures } = await import("./pictures.js");
  const picturesExitCode = await showPictures(flags, async () => ({
    title: fileNameOf(result.input.key),
    verdict: result,
    selection,
    modules: choice.modules,
    picture: await pictureOfJob(backend, result, selection),
    job: flags.report ? await jobDataOf(backend, result, simulated) : undefined,
    list: flags.report ? await output.fetchList() : undefined,
  }));
  return picturesExitCode === EXIT_CODES.answered ? exitCode : picturesExitCode;
}

/** The job's program and options, if this process has the program's code. */
function selectionOf(result: Result, { programs }: ProgramChoice): Selection | undefined {
  const program = programs.find(({ name }) => name === result.program);
  try {
    return program && select(program, result.options);
  } catch (error) {
    // The deployed program is another version, with other options. Its answer is then shown as plain fields.
    if (isJobError(error)) return undefined;
    throw error;
  }
}

function printStats({ jobId, stats }: Result, simulated: boolean, selection: Selection | undefined): void {
  const counts = countsOf(stats).map(({ count, noun }) => `${count} ${noun}`);
  // The bytes are worth a mention where they are the job's units, which they may be if the program is unknown here.
  const mayCountBytes = !selection?.kind.loadsWholeInput;
  if (mayCountBytes && stats.bytesRead) counts.push(`${formatBytes(stats.bytesRead)} read`);
  const where = simulated ? "on the local runtime" : `on AWS, about ${formatDollars(stats.estimatedCostUsd)}`;
  note(`job ${jobId}: ${counts.join(", ")}, ${formatDuration(stats.durationMs)} ${where}`);
}

/** A job stores no picture, so its input is fetched and planned again in this process. */
async function pictureOfJob(backend: Backend, result: Result, selection?: Selection): Promise<Picture | undefined> {
  if (result.status !== "succeeded" || !selection?.kind.canDraw?.(selection.program)) return undefined;
  const input = await openStore(backend.bucket(result.input.bucket), backend).get(result.input.key, result.input.etag);
  if (!input) {
    note("the job's input has been overwritten or deleted, so there is no map", "yellow");
    return undefined;
  }
  const workload = await chunkStageOf(selection).plan({ files: filesInMemory({ input: input.body }), warn() {} });
  return workload.picture?.();
}

/** The attempts of the job's latest run. */
async function jobDataOf(backend: Backend, { jobId, stats }: Result, simulated: boolean): Promise<JobData | undefined> {
  const store = openStore(backend.bucket(), backend);
  const record = (await readRecord(store, jobId))?.value;
  if (!record) return undefined;
  const { attempts } = await readHistory(store, jobId, record);
  return { startedAt: record.startedAt, attempts, jobId, stats, simulated };
}
