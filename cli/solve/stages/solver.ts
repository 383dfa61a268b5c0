/** What a thread of `gridfan solve` does with a task. The main thread and the others all run this same code. */

import { systemClock } from "../../../shared/clock.js";
import { itemStageOf } from "../../../shared/kinds/catalog.js";
import type { Selection } from "../../../shared/kinds/kind.js";
import type { ByteStream, InputFile } from "../../../shared/reading/sources/input-file.js";
import type { ChunkSolver } from "../../../shared/stages/chunks.js";
import type { PlaceFile } from "./staged-output.js";
import type { Solver } from "./task.js";

/** Node.js reads no more files than this at once, and all threads share the descriptors of one process. */
const FILES_AT_ONCE = 4;

/** The result for a chunk is its partial result as JSON, and that for an order is its delivery. */
export function solverInThisThread(selection: Selection, solveChunk: ChunkSolver): Solver {
  return {
    async run(task, files, { onRead = () => {}, ask }) {
      if (task.sort === "checksum") return (await import("./checksum.js")).crcOfRanges(files, task.ranges);
      if (task.sort === "items") {
        const output = (await import("./staged-output.js")).stagedOutput(task.staging, ask as PlaceFile);
        const context = { files, output, filesAtOnce: FILES_AT_ONCE, clock: systemClock, random: Math.random };
        return itemStageOf(selection).workOn(task.order, context);
      }
      const { chunk, startInFirstFile } = task;
      const context = { files: files.map((file) => counted(file, onRead)), startInFirstFile, isReducedSoon: true };
      return JSON.stringify((await solveChunk(chunk, context)).part);
    },
  };
}

function counted(file: InputFile, onRead: (bytes: number) => void): InputFile {
  async function* count(pieces: ByteStream): ByteStream {
    for await (const piece of pieces) {
      onRead(piece.length);
      yield piece;
    }
  }
  const readBlocking = file.readBlocking?.bind(file);
  return {
    name: file.name,
    size: file.size,
    read: (start, end) => count(file.read(start, end)),
    readBlocking: readBlocking && ((start, end) => count(readBlocking(start, end))),
    readAll: () => file.readAll(),
    contentId: () => file.contentId(),
  };
}
