/** Answers `gridfan explain --cells`, which compares a user's list of cells with those that really cause a loop. */
import type { Point } from "../../../contract/drawing.js";
import { InputError } from "../../../errors.js";
import { formatCount } from "../../../limits.js";
import { quote } from "../../../text/printable.js";
import type { Model } from "../model.js";
import { explainCell } from "./cell.js";
import { type Finding, loopCells, NEVER_LEAVES, pointsOf } from "./finding.js";

/** The ways to read a pair of numbers as a cell. If two fit equally well, the earlier one is taken. */
const READINGS: [name: string, read: (pair: Point) => Point][] = [
  ["x,y counted from 0", ([a, b]) => [a, b]],
  ["row,column counted from 0", ([a, b]) => [b, a]],
  ["x,y counted from 1", ([a, b]) => [a - 1, b - 1]],
  ["row,column counted from 1", ([a, b]) => [b - 1, a - 1]],
];
const NUMBER = /(?<![\w.])-?\d+(?:\.\d+)?/g;
const INNERMOST_BRACKETS = /[[({][^[\](){}]*[\])}]/;

/** Reads the list in whichever way gives the most correct cells, and reports the missing and the extra ones. */
export function explainList(model: Model, list: string): Finding {
  const pairs = pairsIn(list);
  if (!model.path.leaves) throw new InputError(NEVER_LEAVES);
  const { width, height } = model.map;
  const correct = loopCells(model);
  const inside = ([x, y]: Point): boolean => x >= 0 && y >= 0 && x < width && y < height;
  const isCorrect = (point: Point): boolean => inside(point) && correct.has(point[1] * width + point[0]);
  const distinct = [...new Map(pairs.map((pair) => [pair.join(), pair])).values()];
  const { reading, points } = READINGS.map(([reading, read]) => ({ reading, points: distinct.map(read) }))
    .map((candidate) => ({ ...candidate, hits: candidate.points.filter(isCorrect).length }))
    .reduce((best, next) => (next.hits > best.hits ? next : best));

  const extra = points.filter((point) => !isCorrect(point)).sort((a, b) => a[1] - b[1] || a[0] - b[0]);
  const listed = new Set(points.filter(inside).map(([x, y]) => y * width + x));
  const missing = pointsOf(
    [...correct].filter((cell) => !listed.has(cell)),
    width,
  );
  const lines = [
    `Read ${formatCount(pairs.length)} cells as ${reading}, which fits best. Below, they are x,y counted from 0.`,
  ];
  if (distinct.length < pairs.length)
    lines.push(`${formatCount(pairs.length - distinct.length)} of them are repeats. A cell counts once.`);
  if (missing.length + extra.length === 0)
    lines.push(`They are exactly the ${formatCount(correct.size)} cells that cause a loop.`);
  for (const [label, cells] of [
    ["Missing", missing],
    ["Extra", extra],
  ] as const) {
    if (cells.length === 0) continue;
    const example = cells.find(inside);
    lines.push("", `${label} (${formatCount(cells.length)}): ${cells.join(" ")}`);
    lines.push(example ? explainCell(model, example).json.text : "They lie outside the map.");
  }
  return { json: { missing, extra, reading }, lines, missing, extra };
}

/** Reads two numbers for each cell, in any brackets or none. A cell may span several lines only within brackets. */
function pairsIn(list: string): Point[] {
  const numbers: number[] = [];
  let bracketDepth = 0;
  const lines = list.trimEnd().split(/\r\n?|\n/);
  for (const [index, text] of lines.entries()) {
    const refuse = (reason: string, column = 1): InputError =>
      new InputError(`in the list of cells, ${reason}`, { line: index + 1, column });
    for (const { 0: digits, index: at } of text.matchAll(NUMBER)) {
      if (!Number.isInteger(Number(digits))) throw refuse(`found ${digits}, expected a whole number`, at + 1);
      numbers.push(Number(digits));
    }
    const opened = text.replace(/[^[({]/g, "").length;
    const closed = text.replace(/[^\])}]/g, "").length;
    bracketDepth += opened - closed;
    const hasTriple = INNERMOST_BRACKETS.exec(text)?.[0].match(NUMBER)?.length === 3;
    const mustEndCell = bracketDepth === 0 || index === lines.length - 1;
    if (hasTriple || (mustEndCell && numbers.length % 2 === 1)) {
      throw refuse(`found ${quote(text.trim())}, expected two numbers for each cell`);
    }
  }
  return Array.from({ length: numbers.length / 2 }, (_, cell) => [numbers[2 * cell], numbers[2 * cell + 1]]);
}
