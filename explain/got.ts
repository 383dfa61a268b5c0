/** Answers `gridfan explain --got`, which looks for the known mistakes that give a user's number for part 2. */
import type { Passage, Point } from "../shared/contract/drawing.js";
import { InputError } from "../shared/errors/errors.js";
import type { Model } from "../shared/puzzles/guard/model.js";
import { formatCount } from "../shared/wording/counts.js";
import { explainCell } from "./cell.js";
import { describeMistake, nameMistakes } from "./describe.js";
import { type Finding, NEVER_LEAVES, type Settings } from "./finding.js";
import type { MistakeName } from "./mistakes.js";
import {
  CORRECT_PROGRAM,
  MAX_WALKED_CELLS,
  type MistakenProgram,
  PROGRAMS,
  type Runner,
  runnerOn,
  simplestOf,
  totalOf,
  withOnly,
} from "./programs/programs.js";
import { pointsOf, solutionOf } from "./solution.js";

const NO_MATCH =
  "No known mistake gives that number. Have your program print its cells, and pass them as --cells FILE.";
const NO_PROOF = "A matching number is no proof. To be sure, pass the cells that your program counts as --cells FILE.";
const IS_PART_1 = "It is the answer to part 1, which counts the cells that the guard visits.";

/** A cell that a program counts too often or too seldom. */
interface WrongCell {
  point: Point;
  /** How often the program counts it. It is 0 for a missing cell. */
  times: number;
  /** Whether the program would get it right without this mistake. */
  isDueTo(name: MistakeName): boolean;
}

export function explainNumber(model: Model, got: number, { hint }: Settings = {}): Finding {
  checkSize(model);
  const yours: Finding["yours"] = ["Your number", String(got)];
  if (!model.path.leaves) return { json: { loops: null, mistakes: [] }, passages: [{ text: NEVER_LEAVES }], yours };
  const { part1, loopCells } = solutionOf(model);
  const loops = loopCells.size;
  const verdict = got === loops ? "right" : got > loops ? "too high" : "too low";
  const run = runnerOn(model.map);
  const matches = verdict === "right" ? [] : simplestOf(PROGRAMS.filter((program) => totalOf(run(program)) === got));
  const json = { ...(hint ? { verdict } : { loops }), mistakes: matches.map(({ mistakes }) => mistakes) };
  if (verdict === "right") return { json, passages: [{ text: `${got} is the right answer to part 2.` }], yours };

  const summary = [`${got} is ${verdict}.${hint ? "" : ` The right answer to part 2 is ${loops}.`}`];
  if (got === part1) summary.push(IS_PART_1);
  else if (matches.length === 0) summary.push(NO_MATCH);
  const passages: Passage[] = [{ text: summary.join("\n") }];
  let marked: WrongCell[] | undefined;
  for (const program of matches) {
    const wrong = wrongCellsOf(program, run, model.map.width);
    const examples = program.mistakes.map((name) => exampleOf(wrong, name, verdict === "too low"));
    passages.push(
      { text: `A program with ${nameMistakes(program)} gives the same number.` },
      ...program.mistakes.map((name, at) => describeMistake(program, name, describeExample(model, examples[at]))),
    );
    marked ??= hint ? examples : wrong;
  }
  if (matches.length > 0) passages.push({ text: NO_PROOF });
  const missing = marked?.filter(({ times }) => times === 0).map(({ point }) => point);
  const extra = marked?.filter(({ times }) => times > 0).map(({ point }) => point);
  return { json, passages, yours, missing, extra };
}

function checkSize({ map: { width, height } }: Model): void {
  if (width * height <= MAX_WALKED_CELLS) return;
  const reason = `this map has ${formatCount(width * height)} cells, and --got tries the mistakes on up to ${formatCount(MAX_WALKED_CELLS)}`;
  throw new InputError(`${reason}; --cells and --cell take larger ones`, undefined, "LimitExceeded");
}

/** Lists the cells in the order in which the program meets them. */
function wrongCellsOf(program: MistakenProgram, run: Runner, width: number): WrongCell[] {
  const [tally, correct] = [run(program), run(CORRECT_PROGRAM)];
  const without = new Map(program.mistakes.map((name) => [name, run(withOnly(program, (other) => other !== name))]));
  return [...new Set([...(tally?.keys() ?? []), ...(correct?.keys() ?? [])])]
    .filter((cell) => tally?.get(cell) !== correct?.get(cell))
    .map((cell) => ({
      point: pointsOf([cell], width)[0],
      times: tally?.get(cell) ?? 0,
      isDueTo: (name) => without.get(name)?.get(cell) === correct?.get(cell),
    }));
}

/** Chooses a cell that this mistake gets wrong, and if it can, one that is wrong in the way that the number is. */
function exampleOf(wrong: WrongCell[], name: MistakeName, isTooLow: boolean): WrongCell {
  const due = wrong.filter((cell) => cell.isDueTo(name));
  const choices = due.length > 0 ? due : wrong;
  return choices.find(({ times }) => (times === 0) === isTooLow) ?? choices[0];
}

function describeExample(model: Model, { point, times }: WrongCell): string {
  const verdict = `${times === 0 ? "misses" : "counts"} the cell ${point.join()}${times > 1 ? `, ${times} times` : ""}`;
  return `On your map it ${verdict}. ${explainCell(model, point).json.text}`;
}
