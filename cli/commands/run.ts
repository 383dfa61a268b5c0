import { submit } from "../../client/submit.js";
import { findPuzzle, select } from "../../shared/contract/catalog.js";
import { toFailure } from "../../shared/errors.js";
import { sha256 } from "../../shared/jobs/digest.js";
import { INPUTS } from "../../shared/jobs/keys.js";
import type { JobRequest } from "../../shared/jobs/request.js";
import { type Arguments, pairsOf } from "../arguments.js";
import { inputName, readInput, refuseToOverwrite } from "../input.js";
import { interruption } from "../interruption.js";
import { INTERRUPTED, printOutcome } from "../outcome.js";
import { choosePuzzle } from "../puzzle-flag.js";
import { showJob } from "../show-job.js";
import { withTarget } from "../target.js";

const MAX_NAME_CHARACTERS = 120;

export async function run({ operand: file, flags }: Arguments): Promise<number> {
  const choice = await choosePuzzle(flags);
  const { name } = choice;
  try {
    const given = pairsOf("option", flags);
    // A deployment may have puzzles that this process has not. It then checks the name and the options itself.
    const elsewhere = (flags.stack || flags.endpoint) && !choice.puzzles.some((puzzle) => puzzle.name === name);
    const options = elsewhere ? given : select(findPuzzle(name, choice.puzzles), given).options;
    refuseToOverwrite(file, flags.report);
    const input = await readInput(file);
    // A folder named for the content means that a run never overwrites another input of the same name.
    const folder = sha256(JSON.stringify(options), input).slice(0, 12);
    const key = `${INPUTS}${name}/${folder}/${[...inputName(file)].slice(-MAX_NAME_CHARACTERS).join("")}`;
    const request: JobRequest = { key, puzzle: name, options, chunks: flags.chunks, concurrency: flags.concurrency };

    const signal = interruption();
    const code = await withTarget(flags, { modules: choice.modules, runsJobs: true }, async (target) => {
      const result = await submit(target, request, input, signal);
      return showJob(target, result, flags, choice, input);
    });
    return signal.aborted ? INTERRUPTED : code;
  } catch (error) {
    const failure = toFailure(error);
    const code = printOutcome({ status: "failed", puzzle: name, error: failure }, flags.json);
    return failure.code === "Interrupted" ? INTERRUPTED : code;
  }
}
