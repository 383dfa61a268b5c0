/** Shows a pipeline job's result: the answer, a line of stats, and the pictures that were asked for. */

import type { JobData } from "../report/data.js";
import { countsOf, formatDollars, formatDuration } from "../report/figures.js";
import { type Selection, select } from "../shared/contract/catalog.js";
import { parseInput } from "../shared/contract/steps.js";
import { isJobError, isUsersFault, JobError } from "../shared/errors.js";
import { readHistory } from "../shared/jobs/checkpoints.js";
import { readRecord } from "../shared/jobs/record.js";
import { type Result, wholeResult } from "../shared/jobs/result.js";
import type { Store } from "../shared/jobs/store.js";
import type { Flags } from "./arguments.js";
import { printOutcome } from "./outcome.js";
import type { Subject } from "./pictures.js";
import type { PuzzleChoice } from "./puzzle-flag.js";
import type { Target } from "./target.js";
import { note } from "./terminal.js";

/** Returns the exit code. Without `input`, a picture fetches it from the bucket. */
export async function showJob(
  target: Target,
  reply: Result,
  flags: Flags,
  choice: PuzzleChoice,
  input?: Uint8Array,
): Promise<number> {
  const result = await wholeResult(target.store, reply);
  if (!result) throw new JobError({ code: "Expired", message: "the job's stored answer has expired; run it again" });
  const selection = selectionOf(result, choice);
  const code = printOutcome(result, flags.json, selection);
  const badInput = result.error && isUsersFault(result.error);
  if (!flags.json && !badInput) printStats(result, target);
  if (!flags.draw && !flags.report) return code;

  const { showPictures } = await import("./pictures.js");
  const gather = async (): Promise<Subject> => ({
    title: result.input.key.slice(result.input.key.lastIndexOf("/") + 1),
    outcome: result,
    selection,
    modules: choice.modules,
    parsed:
      selection?.puzzle.draw && result.status === "succeeded"
        ? await parseAgain(target.store, result, selection, input)
        : undefined,
    job: flags.report ? await jobData(target, result) : undefined,
  });
  return (await showPictures(flags, gather)) || code;
}

function selectionOf(result: Result, { puzzles }: PuzzleChoice): Selection | undefined {
  const puzzle = puzzles.find(({ name }) => name === result.puzzle);
  try {
    return puzzle && select(puzzle, result.options);
  } catch (error) {
    // The deployed puzzle is another version, with other options. Its answer is shown as it is.
    if (isJobError(error)) return undefined;
    throw error;
  }
}

function printStats({ jobId, stats }: Result, { simulated }: Target): void {
  const counts = countsOf(stats).map(({ count, noun }) => `${count} ${noun}`);
  const place = simulated ? "on the local runtime" : `on AWS, about ${formatDollars(stats.estimatedCostUsd)}`;
  note(`job ${jobId}: ${counts.join(", ")}, ${formatDuration(stats.durationMs)} ${place}`);
}

async function parseAgain(
  store: Store,
  result: Result,
  selection: Selection,
  given?: Uint8Array,
): Promise<Subject["parsed"]> {
  const input = given ?? (await store.get(result.input.key, result.input.etag))?.body;
  if (!input) note("the job's input has been overwritten or deleted, so there is no map", "yellow");
  return input && { input, model: parseInput(selection, input).model };
}

async function jobData({ store, simulated }: Target, { jobId, stats }: Result): Promise<JobData | undefined> {
  const startedAt = jobId ? (await readRecord(store, jobId))?.value.startedAt : undefined;
  if (startedAt === undefined) return undefined;
  const { attempts } = await readHistory(store, jobId, startedAt);
  return { jobId, stats, simulated, startedAt, attempts };
}
