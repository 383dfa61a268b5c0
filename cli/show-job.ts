/** Shows a pipeline job's result: the answer, a line of stats, and the pictures that were asked for. */

import type { Backend } from "../client/backend.js";
import { inputOf, timelineOf } from "../client/job-data.js";
import type { JobData } from "../report/data.js";
import { countsOf, formatBytes, formatDollars, formatDuration } from "../report/figures.js";
import { EXIT_CODES } from "../shared/contract/error-codes.js";
import type { Result } from "../shared/contract/result.js";
import { isJobError } from "../shared/errors.js";
import { type Program, type Selection, select, selectsPuzzle } from "../shared/kinds/catalog.js";
import { parseInput } from "../shared/kinds/puzzle/steps.js";
import type { Flags } from "./arguments.js";
import { describeAnswer, printOutcome } from "./outcome.js";
import type { Subject } from "./pictures.js";
import type { PuzzleChoice } from "./puzzle-flag.js";
import type { Session } from "./target.js";
import { note } from "./terminal.js";

/** Returns the exit code. */
export async function showJob(
  { backend, display }: Session,
  result: Result,
  flags: Flags,
  choice: PuzzleChoice,
): Promise<number> {
  display.stop();
  const simulated = backend.target !== "stack";
  const selection = selectionOf(result, choice);
  const code = printOutcome(result, flags.json, flags.json ? undefined : await describeAnswer(result, selection));
  const badInput = code === EXIT_CODES.badInput;
  if (!flags.json && !badInput) printStats(result, simulated, !selectsPuzzle(selection));
  if (!flags.draw && !flags.report) return code;

  const { showPictures } = await import("./pictures.js");
  const jobData = async (): Promise<JobData | undefined> => {
    const timeline = await timelineOf(backend, result);
    return timeline && { ...timeline, jobId: result.jobId, stats: result.stats, simulated };
  };
  const gather = async (): Promise<Subject> => ({
    title: result.input.key.slice(result.input.key.lastIndexOf("/") + 1),
    outcome: result,
    selection,
    modules: choice.modules,
    parsed:
      selectsPuzzle(selection) && selection.puzzle.draw && result.status === "succeeded"
        ? await parseAgain(backend, result, selection)
        : undefined,
    job: flags.report ? await jobData() : undefined,
  });
  return (await showPictures(flags, gather)) || code;
}

function selectionOf(result: Result, { puzzles }: PuzzleChoice): Selection<Program> | undefined {
  const puzzle = puzzles.find(({ name }) => name === result.puzzle);
  try {
    return puzzle && select(puzzle, result.options);
  } catch (error) {
    // The deployed puzzle is another version, with other options. Its answer is shown as it is.
    if (isJobError(error)) return undefined;
    throw error;
  }
}

function printStats({ jobId, stats }: Result, simulated: boolean, withBytes: boolean): void {
  const counts = countsOf(stats).map(({ count, noun }) => `${count} ${noun}`);
  if (withBytes && stats.bytesRead) counts.push(`${formatBytes(stats.bytesRead)} read`);
  const place = simulated ? "on the local runtime" : `on AWS, about ${formatDollars(stats.estimatedCostUsd)}`;
  note(`job ${jobId}: ${counts.join(", ")}, ${formatDuration(stats.durationMs)} ${place}`);
}

async function parseAgain(backend: Backend, result: Result, selection: Selection): Promise<Subject["parsed"]> {
  const input = await inputOf(backend, result);
  if (!input) note("the job's input has been overwritten or deleted, so there is no map", "yellow");
  return input && { input, model: parseInput(selection, input).model };
}
