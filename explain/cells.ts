/** Answers `gridfan explain --cells`, which says where a user's list of cells is wrong, and which mistake that fits. */
import type { Passage, Point } from "../shared/contract/drawing.js";
import { InputError } from "../shared/errors/errors.js";
import type { Model } from "../shared/puzzles/guard/model.js";
import { formatCount, formatCountOf } from "../shared/wording/counts.js";
import { explainCell } from "./cell.js";
import { type Comparison, compare, isInside } from "./comparison.js";
import { describeMistake, nameMistakes } from "./describe.js";
import { type Finding, NEVER_LEAVES, type Settings } from "./finding.js";
import { bestFit, type Fit } from "./fit.js";
import { readList } from "./list/read-list.js";
import { MAX_WALKED_CELLS } from "./programs/programs.js";
import { solutionOf } from "./solution.js";

const MAX_PRINTED_CELLS = 10;
const OWN_CONVENTION = "x,y counted from 0";
const IS_BASE_PATH =
  "They are the cells that the guard visits. So this is part 1, or your program prints every try, or it takes each for a loop.";
const BEGINS_WITH_START =
  "The start is the first of your cells. If it is only printed there, and not counted, leave it out.";

export function explainList(model: Model, list: string, { hint }: Settings = {}): Finding {
  if (!model.path.leaves) throw new InputError(NEVER_LEAVES);
  const solution = solutionOf(model);
  const { listing, warnings } = readList(list, model.map, solution.part1);
  const comparison = compare(model, solution, listing);
  const { reading, count, missing, extra } = comparison;
  const { fit, passages } = diagnose(model, comparison);
  // A mistake can lead a program off the path, and cells that fit one have been read right.
  if (comparison.doubt && !fit) {
    const reason = `the cells fit no numbering that gridfan knows: read as ${reading}, ${comparison.doubt}`;
    throw new InputError(`${reason}; check that they are x,y on this map, and that your part 1 is right`);
  }

  const mistakes = fit?.programs.map((program) => program.mistakes) ?? [];
  const [shownMissing, shownExtra] = [missing, extra].map((cells) => (hint ? exampleOf(model, cells) : cells));
  return {
    json: hint
      ? { verdict: isExact(comparison) ? "right" : "wrong", reading, mistakes }
      : { missing, extra, reading, mistakes },
    passages: [
      summaryOf(comparison, hint),
      ...passages,
      ...describeCells(model, "Missing", shownMissing, hint),
      ...describeCells(model, "Extra", shownExtra, hint),
    ],
    yours: ["Your cells", String(count)],
    missing: shownMissing,
    extra: shownExtra,
    warnings,
  };
}

function isExact({ missing, extra }: Comparison): boolean {
  return missing.length + extra.length === 0;
}

function summaryOf(comparison: Comparison, hint?: boolean): Passage {
  const { reading, count, repeats } = comparison;
  const read = `Read ${formatCountOf(count, "cell", "cells")} as ${reading}`;
  const lines = [reading === OWN_CONVENTION ? `${read}.` : `${read}. Below, cells are ${OWN_CONVENTION}.`];
  // With their number, the right answer would be one subtraction away.
  const repeated = hint ? "Some are repeats" : formatCountOf(repeats, "of them is a repeat", "of them are repeats");
  if (repeats > 0) lines.push(`${repeated}. A cell counts once.`);
  if (isExact(comparison)) {
    const number = hint ? "" : `${formatCount(count - repeats)} `;
    lines.push(`${repeats > 0 ? "Apart from that, they" : "They"} are exactly the ${number}cells that cause a loop.`);
  }
  return { text: lines.join("\n") };
}

/** Says what made the list wrong, as far as that is known. */
function diagnose({ map }: Model, comparison: Comparison): { fit?: Fit; passages: Passage[] } {
  const say = (text: string): { passages: Passage[] } => ({ passages: [{ text }] });
  if (comparison.count === 0 || (isExact(comparison) && comparison.repeats === 0)) return { passages: [] };
  if (comparison.isBasePath) return say(IS_BASE_PATH);
  if (map.width * map.height > MAX_WALKED_CELLS) {
    return say(`The known mistakes are tried only on maps of up to ${formatCount(MAX_WALKED_CELLS)} cells.`);
  }
  const fit = bestFit(map, comparison.tally, comparison.outside);
  if (!fit) return isExact(comparison) ? { passages: [] } : say("No known mistake fits these cells.");
  const howWell =
    fit.differences === 0
      ? "the same cells"
      : `the same cells but for ${formatCount(fit.differences)}, which fits best`;
  const passages = fit.programs.flatMap((program) => [
    { text: `A program with ${nameMistakes(program)} gives ${howWell}.` },
    ...program.mistakes.map((name) => describeMistake(program, name)),
  ]);
  const blamesStart = fit.programs.some(({ mistakes }) => mistakes.includes("start-cell"));
  if (blamesStart && comparison.beginsWithStart) passages.push({ text: BEGINS_WITH_START });
  return { fit, passages };
}

/** Gives the one cell to explain, or none if there are no cells. */
function exampleOf(model: Model, cells: Point[]): Point[] {
  return cells.length === 0 ? [] : [cells.find((cell) => isInside(model, cell)) ?? cells[0]];
}

function describeCells(model: Model, label: string, cells: Point[], hint?: boolean): Passage[] {
  const more = cells.length - MAX_PRINTED_CELLS;
  const rest = more > 0 ? ` and ${formatCount(more)} more, which --json lists` : "";
  return exampleOf(model, cells).map((example) => ({
    title: hint ? `${label}, for example` : `${label} (${formatCount(cells.length)})`,
    text: `${cells.slice(0, MAX_PRINTED_CELLS).join(" ")}${rest}`,
    details: [isInside(model, example) ? explainCell(model, example).json.text : `${example} lies outside the map.`],
  }));
}
