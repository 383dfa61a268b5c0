import { select } from "../../shared/kinds/catalog.js";
import { parseInput, planJob, reduceParts, solveChunk } from "../../shared/kinds/puzzle/steps.js";
import { gridLines, weave } from "../../shared/puzzles/guard/weave.js";

export const weaveGrid = (side, seed = 1) => [...gridLines(weave(side, seed))].join("");

/** Solves in chunks that end at the given shares of the work, last chunk first, with parts sent through JSON. */
export function solveInChunks(puzzle, text, shares, options = {}) {
  const selection = select(puzzle, options);
  const { model } = parseInput(selection, Buffer.from(text));
  const solverModel = puzzle.pack ? puzzle.unpack(puzzle.pack(model)) : model;
  const { size } = planJob(selection, model);
  const edges = [...new Set([0, size, ...shares.map((share) => Math.floor(share * size))])].sort((a, b) => a - b);
  const chunks = edges.slice(1).map((end, index) => ({ start: edges[index], end }));
  const parts = chunks
    .toReversed()
    .map((chunk) => JSON.parse(JSON.stringify(solveChunk(selection, solverModel, chunk))));
  return reduceParts(selection, model, parts.toReversed());
}

export function errorOf(action) {
  try {
    action();
  } catch (error) {
    return error;
  }
  throw new Error("expected an error");
}
