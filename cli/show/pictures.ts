/** `--draw` and `--report`, for any command that has them. */

import type { JobData } from "../../report/data.js";
import { mapData } from "../../report/map-data.js";
import type { MarkedDrawing, MarkedLayer } from "../../report/marks.js";
import { writeReport } from "../../report/write.js";
import type { Drawing, Passage } from "../../shared/contract/drawing.js";
import type { ListSection } from "../../shared/contract/list-section.js";
import { EXIT_CODES } from "../../shared/errors/codes.js";
import { toFailure } from "../../shared/errors/errors.js";
import type { Selection } from "../../shared/kinds/kind.js";
import type { UserModule } from "../../shared/modules/load.js";
import type { Picture } from "../../shared/stages/chunks.js";
import type { Flags } from "../flags/arguments.js";
import { drawInTerminal } from "./draw.js";
import type { Channel } from "./terminal.js";
import { note } from "./terminal.js";
import type { Verdict } from "./verdict.js";
import { describeAnswer, printVerdict } from "./verdict.js";

/** All that there is to show of one answer or one job. */
export interface Subject {
  /** The input's name. */
  title: string;
  verdict: Verdict;
  /** It is missing if this process does not have the program's code. */
  selection?: Selection;
  modules: readonly UserModule[];
  /** It is missing if the program draws nothing, or if the input is bad or gone. */
  picture?: Picture;
  job?: JobData;
  list?: ListSection;
  /** Layers to draw over the picture's own. */
  marks?: MarkedLayer[];
  /** What `explain` has found, with the user's own answer if that was given. */
  finding?: { passages: Passage[]; yours?: [label: string, value: string] };
}

/**
 * Returns the exit code. It runs after the answer has been printed, and reports a failure on standard error. So a
 * failure here does not cost the user the answer, and `--json` still prints a single object.
 */
export async function showPictures(flags: Flags, gatherSubject: () => Promise<Subject>): Promise<number> {
  try {
    const subject = await gatherSubject();
    if (flags.draw) draw(subject, flags.json ? "stderr" : "stdout");
    if (flags.report) await report(subject, flags.report);
    return EXIT_CODES.answered;
  } catch (error) {
    return printVerdict({ status: "failed", error: toFailure(error) }, false);
  }
}

function draw({ picture, marks, verdict }: Subject, channel: Channel): void {
  if (picture) picture.render((drawing) => drawInTerminal(withMarks(drawing, marks), channel));
  else if (verdict.status === "succeeded") note(`there is no drawing for ${verdict.program}`, "yellow");
}

async function report(
  { title, verdict, selection, modules, picture, job, list, marks, finding }: Subject,
  file: string,
): Promise<void> {
  const { status, program: puzzle = "", options = {}, error, warnings = [] } = verdict;
  const described = verdict.answer === undefined ? undefined : await describeAnswer(verdict, selection);
  const answer = [...(described ?? []), ...(finding?.yours ? [finding.yours] : [])];
  const map = picture?.render((drawing) => mapData(withMarks(drawing, marks), picture.explainInput));
  // A page that explains the cells of a user's own puzzle needs that puzzle's code.
  const module = map?.model ? modules.find(({ program }) => program.name === puzzle) : undefined;
  const data = { title, status, puzzle, options, answer, error: error?.message, warnings, map, job };
  const sections = { list, finding: finding?.passages };
  writeReport(file, { ...data, ...sections }, (warning) => note(warning, "yellow"), module?.file);
  note(`wrote ${file}`);
}

function withMarks(drawing: Drawing, marks: MarkedLayer[] = []): MarkedDrawing {
  return { ...drawing, layers: [...drawing.layers, ...marks] };
}
