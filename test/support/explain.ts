import fc from "fast-check";
import { solve } from "../../shared/library.js";
import { scatter } from "../../shared/puzzles/guard/scatter.js";
import { gridLines } from "../../shared/puzzles/guard/weave.js";
import { guard } from "../../shared/puzzles/index.js";

export const modelOf = (text) => guard.parse(Buffer.from(text), { warn() {} });
export const scatterGrid = (side, seed = 1) => [...gridLines(scatter(side, seed))].join("");
export const loopCellsOf = (text) => solve(text, { options: { list: true } }).cells;

/** All the words of a finding, with a line for each part of a passage. */
export const wordsOf = ({ passages }) =>
  passages.flatMap(({ title, text, details = [] }) => [title ? `${title}: ${text}` : text, ...details]).join("\n");

/** A map of 7 × 6 cells, with a guard of any heading. */
export const smallMap = fc
  .tuple(fc.array(fc.constantFrom(..."....#"), { minLength: 42, maxLength: 42 }), fc.nat(41))
  .map(([cells, at]) =>
    cells
      .with(at, "^>v<"[at % 4])
      .join("")
      .replace(/.{7}/g, "$&\n"),
  );
