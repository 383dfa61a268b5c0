/** What `--draw` and `--report` show for `gridfan explain`. */

import { isInside } from "../../explain/comparison.js";
import type { Finding, Settings } from "../../explain/finding.js";
import type { MarkedLayer, MarkRole } from "../../report/marks.js";
import type { Drawing, Point } from "../../shared/contract/drawing.js";
import type { Selection } from "../../shared/kinds/kind.js";
import { pictureOf, solveModel } from "../../shared/kinds/puzzle/steps.js";
import type { Puzzle } from "../../shared/puzzles/definition.js";
import type { Model } from "../../shared/puzzles/guard/model.js";
import type { Picture } from "../../shared/stages/chunks.js";
import type { Subject } from "./pictures.js";
import type { Verdict } from "./verdict.js";

/** The map that a finding is about. */
interface Source {
  title: string;
  selection: Selection<Puzzle>;
  input: Uint8Array;
  model: Model;
  warnings: string[];
}

export function subjectOfFinding(finding: Finding, source: Source, { hint }: Settings): Subject {
  const { title, selection, input, model, warnings } = source;
  const { passages, yours, missing = [], extra = [] } = finding;
  // The verdict has no options, since `explain` takes none. With a hint it has no answer either.
  const answer = hint ? undefined : solveModel(selection, model);
  const verdict: Verdict = { status: "succeeded", program: selection.program.name, answer, warnings };
  const picture = pictureOf(selection, model, input);
  const suffix = hint ? ", for example" : "";
  const onMap = extra.filter((point) => isInside(model, point));
  return {
    title,
    verdict,
    selection,
    modules: [],
    picture: hint ? withoutAnswer(picture) : picture,
    marks: [
      ...layerOf(`Missing from yours${suffix}`, "missing", "M", missing),
      ...layerOf(`Extra in yours${suffix}`, "surplus", "E", onMap),
    ],
    finding: { passages, yours },
  };
}

function withoutAnswer({ render, explainInput }: Picture): Picture {
  const hide = (drawing: Drawing): Drawing => ({
    ...drawing,
    layers: drawing.layers.filter(({ role }) => role !== "answer"),
  });
  return { render: (use) => render((drawing) => use(hide(drawing))), explainInput };
}

/** Gives no layer for no cells, so that the legend has no entry that does nothing. */
function layerOf(label: string, role: MarkRole, symbol: string, points: readonly Point[]): MarkedLayer[] {
  const cells: MarkedLayer["cells"] = (mark) => {
    for (const [x, y] of points) mark(x, y);
  };
  return points.length > 0 ? [{ label, role, symbol, cells }] : [];
}
