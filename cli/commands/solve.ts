import { invalidRequest, toFailure } from "../../shared/errors.js";
import { findProgram, select } from "../../shared/kinds/catalog.js";
import type { Selection } from "../../shared/kinds/kind.js";
import { solveHere } from "../../shared/kinds/solve-here.js";
import { withLocalInput } from "../../shared/reading/local-input.js";
import { inputName } from "../../shared/reading/whole-file.js";
import { type Arguments, pairsOf } from "../arguments.js";
import { refuseToOverwrite } from "../overwrite.js";
import { chooseProgram } from "../puzzle-flag.js";
import type { Verdict } from "../verdict.js";
import { describeAnswer, printVerdict } from "../verdict.js";

/** `gridfan solve`: answers in this process, with no pipeline. */
export async function solve({ operand: path, flags }: Arguments): Promise<number> {
  const { name, programs, modules } = await chooseProgram(flags);
  let selection: Selection;
  let solved: Awaited<ReturnType<typeof solveHere>>;
  try {
    selection = select(findProgram(name, programs), pairsOf("option", flags));
    refuseToOverwrite(path, flags.report);
    if (path.startsWith("s3://")) throw invalidRequest("solve reads files on this machine; use gridfan run for s3://");
    const loadWhole = selection.kind.loadsWholeInput;
    solved = await withLocalInput(path, { loadWhole }, ({ files }) => solveHere(selection, files));
  } catch (error) {
    return printVerdict({ status: "failed", puzzle: name, error: toFailure(error) }, flags.json);
  }

  const { answer, warnings, workload } = solved;
  const verdict: Verdict = {
    status: "succeeded",
    puzzle: name,
    options: selection.options,
    answer,
    warnings: warnings.length > 0 ? warnings : undefined,
  };
  const exitCode = printVerdict(verdict, flags.json, flags.json ? undefined : await describeAnswer(verdict, selection));
  if (!flags.draw && !flags.report) return exitCode;
  const { showPictures } = await import("../pictures.js");
  return showPictures(flags, async () => ({
    title: inputName(path),
    verdict,
    selection,
    modules,
    picture: await workload.picture?.(),
  }));
}
