import { existsSync } from "node:fs";
import { explainCell } from "../../explain/cell.js";
import { explainList } from "../../explain/cells.js";
import type { Finding } from "../../explain/finding.js";
import { explainNumber } from "../../explain/got.js";
import type { Passage } from "../../shared/contract/drawing.js";
import { invalidRequest } from "../../shared/errors/errors.js";
import { select } from "../../shared/kinds/catalog.js";
import { parseInput } from "../../shared/kinds/puzzle/steps.js";
import type { Puzzle } from "../../shared/puzzles/definition.js";
import type { Model } from "../../shared/puzzles/guard/model.js";
import { guard } from "../../shared/puzzles/index.js";
import { inputName, readWholeFile, STANDARD_INPUT } from "../../shared/reading/sources/whole-file.js";
import { decode } from "../../shared/reading/text/decode.js";
import { printable, quote } from "../../shared/wording/printable.js";
import type { Arguments, Flags } from "../flags/arguments.js";
import { refuseToOverwrite } from "../flags/overwrite.js";
import { subjectOfFinding } from "../show/finding-subject.js";
import { showPictures } from "../show/pictures.js";
import { note, print, printJson } from "../show/terminal.js";

/** What a list has and a file's name lacks: a bracket or a quote, two numbers side by side, or a line break. */
const SIGN_OF_LIST = /[[({"'\n]|\d\s*[,;| ]\s*(\w+ ?[=:] ?)?-?\d|\d[ij]$/;
const SIGN_OF_PATH = /^[^\n]*([a-z.][/\\][^\n]*|\.[a-z]\w*)$/i;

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
  const parsed = parseInput(selection, input, adviseSolving);
  const model = parsed.model as Model;
  const finding = await findingFor(model, flags);
  const warnings = [...parsed.warnings, ...(finding.warnings ?? [])];
  if (flags.json) printJson({ ...finding.json, warnings: warnings.length > 0 ? warnings : undefined });
  else print(finding.passages.map(textOf).join("\n\n"));
  for (const warning of flags.json ? [] : warnings) note(`warning: ${warning}`, "yellow");
  if (!flags.report && !flags.draw) return 0;
  const source = { title: inputName(file), selection, input, model, warnings };
  return showPictures(flags, async () => subjectOfFinding(finding, source, flags));
}

function adviseSolving(puzzle: string): string {
  return `explain knows only the guard, but gridfan solve --program ${puzzle} gives its answer`;
}

async function findingFor(model: Model, { got, cells, cell = "", hint }: Flags): Promise<Finding> {
  if (got !== undefined) return explainNumber(model, got, { hint });
  if (cells !== undefined) {
    const isList = SIGN_OF_LIST.test(cells) && !SIGN_OF_PATH.test(cells) && !existsSync(cells);
    return explainList(model, isList ? cells : decode(await readWholeFile(cells)), { hint });
  }
  const [, x, y] = /^[\s[(]*(\d+)\s*[, ]\s*(\d+)[\s\])]*$/.exec(cell) ?? [];
  if (!y) throw invalidRequest(`--cell takes X,Y counted from 0, such as 3,4, not ${quote(cell)}`);
  return explainCell(model, [Number(x), Number(y)]);
}

function textOf({ title, text, details = [], map }: Passage): string {
  const lines = [
    ...(title ? `${title}: ${text}` : text).split("\n"),
    ...details.map((detail) => `  ${detail}`),
    ...(map?.split("\n") ?? []).map((row) => `    ${row}`),
  ];
  return lines.map(printable).join("\n");
}
