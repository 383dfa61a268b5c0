import { findPuzzle, type Selection, select } from "../../shared/contract/catalog.js";
import { parseInput, solveWhole } from "../../shared/contract/steps.js";
import { toFailure } from "../../shared/errors.js";
import { inputName, readInput } from "../../shared/jobs/input-file.js";
import { type Arguments, pairsOf } from "../arguments.js";
import { type Outcome, printOutcome } from "../outcome.js";
import { refuseToOverwrite } from "../overwrite.js";
import type { Subject } from "../pictures.js";
import { choosePuzzle } from "../puzzle-flag.js";

export async function solve({ operand: file, flags }: Arguments): Promise<number> {
  const { name, puzzles, modules } = await choosePuzzle(flags);
  let selection: Selection | undefined;
  let parsed: Subject["parsed"];
  let outcome: Outcome;
  try {
    selection = select(findPuzzle(name, puzzles), pairsOf("option", flags));
    refuseToOverwrite(file, flags.report);
    const input = await readInput(file);
    const { model, warnings } = parseInput(selection, input);
    const answer = solveWhole(selection, model);
    parsed = { input, model };
    outcome = {
      status: "succeeded",
      puzzle: name,
      options: selection.options,
      answer,
      warnings: warnings[0] ? warnings : undefined,
    };
  } catch (error) {
    outcome = { status: "failed", puzzle: name, error: toFailure(error) };
  }
  const code = printOutcome(outcome, flags.json, selection);
  if (!parsed || !(flags.draw || flags.report)) return code;
  const { showPictures } = await import("../pictures.js");
  return (
    (await showPictures(flags, async () => ({ title: inputName(file), outcome, selection, modules, parsed }))) || code
  );
}
