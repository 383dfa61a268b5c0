import { naming } from "../../shared/contract/older-names.js";
import { invalidRequest, toFailure } from "../../shared/errors/errors.js";
import { findProgram, select } from "../../shared/kinds/catalog.js";
import type { Selection } from "../../shared/kinds/kind.js";
import type { UserModule } from "../../shared/modules/load.js";
import { afterStrayRejections } from "../../shared/modules/supervise.js";
import { type InputFile, totalSize } from "../../shared/reading/sources/input-file.js";
import { withLocalInput } from "../../shared/reading/sources/local-input.js";
import { inputName } from "../../shared/reading/sources/whole-file.js";
import { type Arguments, type Flags, pairsOf } from "../flags/arguments.js";
import { refuseToOverwrite } from "../flags/overwrite.js";
import { withPrograms } from "../flags/program.js";
import { variablesOfFlags } from "../flags/variables.js";
import type { Verdict } from "../show/verdict.js";
import { describeAnswer, printVerdict } from "../show/verdict.js";
import { checkOutputFlags, type Solved, solveJob } from "../solve/stages/executor.js";

/** `gridfan solve`: answers in this process, with no pipeline. */
export const solve = withPrograms(async ({ name, programs, modules }, args) => {
  const { operands: paths, flags } = args;
  let selection: Selection;
  let solved: Solved;
  try {
    selection = select(findProgram(name, programs), pairsOf("option", flags));
    solved = await solvePaths(selection, modules, args);
  } catch (error) {
    return printVerdict({ status: "failed", ...naming(name), error: toFailure(error) }, flags.json);
  }
  // A step may have left a rejected promise behind, which must fail the command before the answer is printed.
  if (modules.length > 0) await afterStrayRejections();

  const { picture, list, status, ...outcome } = solved;
  const warnings = solved.warnings?.length ? solved.warnings : undefined;
  const verdict: Verdict = { status, ...naming(name), options: selection.options, ...outcome, warnings };
  const exitCode = printVerdict(verdict, flags.json, flags.json ? undefined : await describeAnswer(verdict, selection));
  if (!flags.draw && !flags.report) return exitCode;
  const { showPictures } = await import("../show/pictures.js");
  const picturesExitCode = await showPictures(flags, async () => ({
    title: paths.map(inputName).join(", "),
    verdict,
    selection,
    modules,
    picture: await picture?.(),
    list,
  }));
  return picturesExitCode || exitCode;
});

function solvePaths(
  selection: Selection,
  modules: readonly UserModule[],
  { operands: paths, flags }: Arguments,
): Promise<Solved> {
  const { kind, program } = selection;
  checkOutputFlags(selection, paths, flags);
  for (const path of paths) {
    refuseToOverwrite(path, flags.report);
    if (path.startsWith("s3://")) throw invalidRequest("solve reads files on this machine; use gridfan run for s3://");
  }
  const settings = { loadWhole: kind.loadsWholeInput, include: flags.include, exclude: flags.exclude };
  return withLocalInput(paths, settings, async ({ files, folderName, warnings, table }) => {
    kind.checkInput?.(program, { size: totalSize(files), isFolder: folderName !== undefined, table });
    const aboutModule = await warningsAboutModule(modules, files, flags);
    const solved = await solveJob({ selection, modules, files, aboutFiles: warnings }, flags);
    return { ...solved, warnings: [...warnings, ...(solved.warnings ?? []), ...aboutModule] };
  });
}

async function warningsAboutModule(
  [module]: readonly UserModule[],
  files: readonly InputFile[],
  flags: Flags,
): Promise<string[]> {
  if (!module) return [];
  const { warningsAboutZoneAndLocale } = await import("../../bundling/zone-and-locale.js");
  return warningsAboutZoneAndLocale(module, variablesOfFlags(flags), files);
}
