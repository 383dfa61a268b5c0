/** A puzzle reads one file whole and parses it into a model. Its own steps then say what the units of work are. */

import { chunkName, splitEvenly } from "../../contract/chunks.js";
import { invalidRequest } from "../../errors/errors.js";
import { checkInputSize } from "../../limits.js";
import type { Puzzle } from "../../puzzles/definition.js";
import { checkPuzzle } from "../../puzzles/definition.js";
import type { ChunkSolver, Workload } from "../../stages/chunks.js";
import type { StageInput } from "../../stages/stage-input.js";
import { BUILT_IN_PUZZLES } from "../built-in.js";
import type { Kind, Selection } from "../kind.js";
import { packModel, parseInput, pictureOf, planJob, reduceParts, solveChunk, unpackModel } from "./steps.js";

/** The built-in puzzles hold the input's bytes and its text. Of other code, only the bytes are certain. */
const LEAST_MB_PER_INPUT_MB = { builtIn: 2.2, other: 1 };
/** A small map that is full of obstacles needs the most memory for its size. */
const MOST_MB_PER_INPUT_MB = 100;
/** No input of a built-in puzzle that is within the limits needs more than this. */
const MOST_MB = 1300;

export const puzzleKind: Kind<Puzzle> = {
  name: "puzzle",
  loadsWholeInput: true,

  recognizes: (exported) => "parse" in exported,
  checkDefinition: checkPuzzle,

  checkInput({ name }, { size, isFolder }) {
    if (isFolder)
      throw invalidRequest(`${name} is a puzzle, which reads one file; a folder or a prefix needs a scan or a batch`);
    checkInputSize(size);
  },

  memoryToPlan: (puzzle, inputMb) => ({
    leastMb: inputMb * LEAST_MB_PER_INPUT_MB[BUILT_IN_PUZZLES.includes(puzzle) ? "builtIn" : "other"],
    mostMb: Math.min(MOST_MB, inputMb * MOST_MB_PER_INPUT_MB),
  }),

  canDraw: (puzzle) => Boolean(puzzle.draw),

  stage: (selection) => ({
    sort: "chunks",
    plan: (input) => planPuzzle(selection, input),
    async prepareSolver({ files: [file], packed }) {
      const bytes = await file.readAll();
      return solverOn(selection, packed ? unpackModel(selection, bytes) : parseInput(selection, bytes).model);
    },
  }),
};

async function planPuzzle(selection: Selection<Puzzle>, { files: [file], warn }: StageInput): Promise<Workload> {
  const { program: puzzle } = selection;
  // Nothing below holds on to the input's bytes, so they can be freed while the job runs.
  const { model, warnings } = parseInput(selection, await file.readAll());
  const { size, chunkSize } = planJob(selection, model);
  warn(warnings);
  const wholeInput = { file, index: 0, start: 0, end: file.size };
  return {
    size,
    chunkSize,
    pack: puzzle.pack ? () => packModel(selection, model) : undefined,
    split: splitEvenly,
    spansOf: () => [wholeInput],
    nameOf: (chunk) => `chunk ${chunkName(chunk)}`,
    solveChunk: solverOn(selection, model),
    async reduce(parts) {
      const all: unknown[] = [];
      for await (const part of parts) all.push(part);
      return reduceParts(selection, model, all);
    },
    picture: puzzle.draw ? async () => pictureOf(selection, model, await file.readAll()) : undefined,
  };
}

function solverOn(selection: Selection<Puzzle>, model: unknown): ChunkSolver {
  return async (chunk, { callUserCode }) => {
    const solve = (): unknown => solveChunk(selection, model, chunk);
    return { part: callUserCode ? callUserCode(solve) : solve() };
  };
}
