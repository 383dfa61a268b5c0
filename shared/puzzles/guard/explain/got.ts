/** Answers `gridfan explain --got`, which looks for the known mistakes that give a user's number for part 2. */
import { parseMap } from "../map.js";
import type { Model } from "../model.js";
import { explainCell } from "./cell.js";
import { type Finding, loopCells, NEVER_LEAVES, pointsOf } from "./finding.js";
import { MISTAKE_NAMES, MISTAKES, type MistakeName } from "./mistakes.js";
import { type Tally, totalOf, walkerOn } from "./walker.js";

type TallyOf = (mistakes: readonly MistakeName[]) => Tally;

/** Tries each mistake alone, and then each pair of mistakes of which neither gives the number alone. */
export function explainNumber(model: Model, got: number): Finding {
  const walker = walkerOn(model.map);
  if (!model.path.leaves) return { json: { loops: null, mistakes: [] }, lines: [NEVER_LEAVES] };
  const correct = loopCells(model);
  const loops = correct.size;
  if (got === loops) return { json: { loops, mistakes: [] }, lines: [`${got} is the right answer to part 2.`] };

  const tallies = new Map<string, Tally>();
  const tallyOf: TallyOf = (names) => {
    if (!tallies.has(names.join())) tallies.set(names.join(), walker(names));
    return tallies.get(names.join());
  };
  const gives = (names: MistakeName[]): boolean => totalOf(tallyOf(names)) === got;
  const insufficient = MISTAKE_NAMES.filter((name) => !gives([name]));
  const pairs = insufficient.flatMap((first, index) => insufficient.slice(index + 1).map((second) => [first, second]));
  const mistakes = [...MISTAKE_NAMES.map((name) => [name]), ...pairs].filter(gives);

  const lines = [`${got} is too ${got > loops ? "high" : "low"}. The right answer to part 2 is ${loops}.`];
  if (mistakes.length === 0) {
    lines.push("No known mistake gives that number. Have your program print its cells, and pass them as --cells FILE.");
    return { json: { loops, mistakes }, lines };
  }
  for (const names of mistakes) {
    lines.push(
      "",
      `A program with the mistake${names.length > 1 ? "s" : ""} ${names.join(" and ")} gives the same number.`,
    );
    for (const name of names) lines.push("", ...describeMistake(model, name, names, tallyOf));
  }
  const counted = tallyOf(mistakes[0]) ?? new Map<number, number>();
  const missing = pointsOf(
    [...correct].filter((cell) => !counted.has(cell)),
    model.map.width,
  );
  const extra = pointsOf(
    [...counted].flatMap(([cell, count]) => (count > Number(correct.has(cell)) ? [cell] : [])),
    model.map.width,
  );
  return { json: { loops, mistakes }, lines, missing, extra };
}

/** Describes one mistake of a group that gives the user's number, with its remedy, an example and a test map. */
function describeMistake(model: Model, name: MistakeName, group: readonly MistakeName[], tallyOf: TallyOf): string[] {
  const { does, mend, test } = MISTAKES[name];
  const walkTestMap = walkerOn(parseMap(new TextEncoder().encode(test), () => {}));
  return [
    `${name}: it ${does}.`,
    `  To mend it: ${mend}`,
    ...exampleOf(model, tallyOf(group), tallyOf(group.filter((other) => other !== name)), tallyOf([])),
    `  Test with this map. The right answer is ${totalOf(walkTestMap([]))}, and with this mistake it is ${totalOf(walkTestMap([name]))}:`,
    ...test.split("\n").map((row) => `    ${row}`),
  ];
}

/** Describes a cell that the program gets wrong, preferring one that it would get right without this mistake. */
function exampleOf(model: Model, tally: Tally, withoutMistake: Tally, correct: Tally): string[] {
  const count = (of: Tally, cell: number): number => of?.get(cell) ?? 0;
  const wrong = [...(tally?.keys() ?? []), ...(correct?.keys() ?? [])].filter(
    (cell) => count(tally, cell) !== count(correct, cell),
  );
  const cell = wrong.find((one) => count(withoutMistake, one) === count(correct, one)) ?? wrong[0];
  const [point] = pointsOf([cell], model.map.width);
  const times = count(tally, cell);
  const verdict = `${times === 0 ? "misses" : "counts"} the cell ${point.join()}${times > 1 ? `, ${times} times` : ""}`;
  return [`  On your map it ${verdict}. ${explainCell(model, point).json.text}`];
}
