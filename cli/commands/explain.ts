import { existsSync } from "node:fs";
import type { Layer, Point } from "../../shared/contract/drawing.js";
import { invalidRequest } from "../../shared/errors.js";
import { select } from "../../shared/kinds/catalog.js";
import type { Puzzle } from "../../shared/kinds/puzzle/definition.js";
import { parseInput, pictureOf, solveModel } from "../../shared/kinds/puzzle/steps.js";
import { explainCell } from "../../shared/puzzles/guard/explain/cell.js";
import { explainList } from "../../shared/puzzles/guard/explain/cells.js";
import type { Finding } from "../../shared/puzzles/guard/explain/finding.js";
import { explainNumber } from "../../shared/puzzles/guard/explain/got.js";
import type { Model } from "../../shared/puzzles/guard/model.js";
import { guard } from "../../shared/puzzles/index.js";
import { inputName, readWholeFile, STANDARD_INPUT } from "../../shared/reading/whole-file.js";
import { decode } from "../../shared/text/decode.js";
import { printable, quote } from "../../shared/text/printable.js";
import type { Arguments, Flags } from "../arguments.js";
import { refuseToOverwrite } from "../overwrite.js";
import { showPictures } from "../pictures.js";
import { note, print, printJson } from "../terminal.js";

/** `gridfan explain`: says why a user's own answer to the guard's part 2 is wrong. */
export async function explain({ operands: [file], flags }: Arguments): Promise<number> {
  if ([flags.got, flags.cells, flags.cell].filter((flag) => flag !== undefined).length !== 1) {
    throw invalidRequest("give one of --got N, --cells LIST and --cell X,Y");
  }
  if (file === STANDARD_INPUT && flags.cells === STANDARD_INPUT)
    throw invalidRequest("the map and the list cannot both come from standard input");
  refuseToOverwrite(file, flags.report);
  if (flags.cells !== undefined) refuseToOverwrite(flags.cells, flags.report);
  const selection = select<Puzzle>(guard);
  const input = await readWholeFile(file);
  const { model, warnings } = parseInput(selection, input);
  const { json, lines, missing = [], extra = [] } = await findingFor(model as Model, flags);
  if (flags.json) printJson({ ...json, warnings: warnings.length > 0 ? warnings : undefined });
  else print(lines.map(printable).join("\n"));
  for (const warning of flags.json ? [] : warnings) note(`warning: ${warning}`, "yellow");
  if (!flags.report && !flags.draw) return 0;

  const marks = [layerOf("Missing from yours", "M", missing), layerOf("Extra in yours", "E", extra)];
  return showPictures(flags, async () => ({
    title: inputName(file),
    verdict: {
      status: "succeeded",
      puzzle: guard.name,
      options: selection.options,
      answer: solveModel(selection, model),
      warnings,
    },
    selection,
    modules: [],
    picture: pictureOf(selection, model, input),
    marks: missing.length + extra.length > 0 ? marks : [],
  }));
}

async function findingFor(model: Model, { got, cells, cell = "" }: Flags): Promise<Finding> {
  if (got !== undefined) return explainNumber(model, got);
  if (cells !== undefined) {
    // The value is the list itself if it begins like one, and names no file.
    const isList = /^[\s[({]*(\d+\s*[,; ]|["\]])/.test(cells) && !existsSync(cells);
    return explainList(model, isList ? cells : decode(await readWholeFile(cells)));
  }
  const [, x, y] = /^[\s[(]*(\d+)\s*[, ]\s*(\d+)[\s\])]*$/.exec(cell) ?? [];
  if (!y) throw invalidRequest(`--cell takes X,Y counted from 0, such as 3,4, not ${quote(cell)}`);
  return explainCell(model, [Number(x), Number(y)]);
}

function layerOf(label: string, symbol: string, points: readonly Point[]): Layer {
  return {
    label,
    role: "item",
    symbol,
    cells(mark) {
      for (const [x, y] of points) mark(x, y);
    },
  };
}
