/** `--draw` and `--report`, for any command that has them. */

import type { JobData } from "../report/data.js";
import { mapData } from "../report/map-data.js";
import { writeReport } from "../report/write.js";
import type { Drawing, Layer } from "../shared/contract/drawing.js";
import { toFailure } from "../shared/errors.js";
import { type Program, type Selection, selectsPuzzle } from "../shared/kinds/catalog.js";
import { runStep } from "../shared/kinds/puzzle/steps.js";
import type { PuzzleModule } from "../shared/modules/load.js";
import type { Flags } from "./arguments.js";
import { drawInTerminal } from "./draw.js";
import { describeAnswer, type Outcome, printOutcome } from "./outcome.js";
import { note } from "./terminal.js";

export interface Subject {
  /** The input's name. */
  title: string;
  outcome: Outcome;
  /** Missing if this process does not have the puzzle's code. */
  selection?: Selection<Program>;
  modules: readonly PuzzleModule[];
  /** Missing if the input is bad or gone. */
  parsed?: { input: Uint8Array; model: unknown };
  job?: JobData;
  /** Drawn over the puzzle's own layers. */
  marks?: Layer[];
}

/** Runs after the answer is printed, so a failure here costs neither the answer nor `--json` its single object. */
export async function showPictures(flags: Flags, gather: () => Promise<Subject>): Promise<number> {
  try {
    await show(flags, await gather());
    return 0;
  } catch (error) {
    return printOutcome({ status: "failed", error: toFailure(error) }, false);
  }
}

async function show(
  flags: Flags,
  { title, outcome, selection, modules, parsed, job, marks = [] }: Subject,
): Promise<void> {
  const drawable = selectsPuzzle(selection) && selection.puzzle.draw && parsed && { ...selection, ...parsed };
  // A drawing's path can be read only once, so each use draws afresh.
  const draw = ({ puzzle, model, options }: Selection & { model: unknown }) => {
    const drawing = puzzle.draw?.(model, options) as Drawing;
    return { ...drawing, layers: [...drawing.layers, ...marks] };
  };
  if (flags.draw && drawable) {
    runStep(drawable.puzzle, "draw", () => drawInTerminal(draw(drawable), flags.json ? "stderr" : "stdout"));
  } else if (flags.draw && outcome.status === "succeeded") {
    note(`there is no drawing for ${outcome.puzzle}`, "yellow");
  }
  if (!flags.report) return;

  const { status, puzzle = "", options = {}, error, warnings = [] } = outcome;
  const answer = (await describeAnswer(outcome, selection)) ?? [];
  const map = drawable ? runStep(drawable.puzzle, "draw", () => mapData(draw(drawable), drawable)) : undefined;
  const module = map?.model ? modules.find((entry) => entry.puzzle.name === puzzle) : undefined;
  writeReport(
    flags.report,
    { title, status, puzzle, options, answer, error: error?.message, warnings, map, job },
    (warning) => note(warning, "yellow"),
    module?.file,
  );
  note(`wrote ${flags.report}`);
}
