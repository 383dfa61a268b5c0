import { invalidRequest, toFailure } from "../../shared/errors.js";
import { findPuzzle, type Program, type Selection, select, selectsScan } from "../../shared/kinds/catalog.js";
import { parseInput, solveWhole } from "../../shared/kinds/puzzle/steps.js";
import { inputName, readInput } from "../../shared/reading/local-input.js";
import { type Arguments, pairsOf } from "../arguments.js";
import { describeAnswer, type Outcome, printOutcome } from "../outcome.js";
import { refuseToOverwrite } from "../overwrite.js";
import type { Subject } from "../pictures.js";
import { choosePuzzle } from "../puzzle-flag.js";

export async function solve({ operand: file, flags }: Arguments): Promise<number> {
  const { name, puzzles, modules } = await choosePuzzle(flags);
  let selection: Selection<Program> | undefined;
  let parsed: Subject["parsed"];
  let outcome: Outcome;
  try {
    selection = select(findPuzzle(name, puzzles), pairsOf("option", flags));
    refuseToOverwrite(file, flags.report);
    if (file.startsWith("s3://")) throw invalidRequest("solve reads files on this machine; use gridfan run for s3://");
    const { answer, warnings, ...rest } = await solveHere(selection, file);
    parsed = rest.parsed;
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
  const code = printOutcome(outcome, flags.json, flags.json ? undefined : await describeAnswer(outcome, selection));
  if (outcome.status !== "succeeded" || !(flags.draw || flags.report)) return code;
  const { showPictures } = await import("../pictures.js");
  return (
    (await showPictures(flags, async () => ({ title: inputName(file), outcome, selection, modules, parsed }))) || code
  );
}

async function solveHere(
  selection: Selection<Program>,
  file: string,
): Promise<{ answer: unknown; warnings: string[]; parsed?: Subject["parsed"] }> {
  if (selectsScan(selection)) {
    const { withLocalFiles } = await import("../../shared/reading/local-files.js");
    const { scanWhole } = await import("../../shared/kinds/scan/steps.js");
    return withLocalFiles(file, (source) => scanWhole(selection, source));
  }
  const input = await readInput(file);
  const { model, warnings } = parseInput(selection as Selection, input);
  return { answer: solveWhole(selection as Selection, model), warnings, parsed: { input, model } };
}
