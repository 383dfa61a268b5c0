/** What a thread of `gridfan solve` does with a task. The main thread and the others all run this same code. */

import { systemClock } from "../../../shared/clock.js";
import type { Chunk } from "../../../shared/contract/chunks.js";
import type { ByteStream, InputFile } from "../../../shared/reading/sources/input-file.js";
import type { ChunkSolver, ChunkStage } from "../../../shared/stages/chunks.js";
import type { Staging } from "../../../shared/stages/items/in-folder/staging.js";
import type { ItemOrder } from "../../../shared/stages/items/order.js";
import type { NotedReport } from "../../../shared/stages/items/stage.js";
import type { Stages } from "../../../shared/stages/stage.js";
import { stageNamed } from "../../../shared/stages/stage.js";
import type { PlaceFile } from "./staged-output.js";

/** Node.js reads no more files than this at once, and all threads share the descriptors of one process. */
const FILES_AT_ONCE = 4;

export interface ChunkTask<File = InputFile> {
  stage?: string;
  chunk: Chunk;
  /** The files that hold the chunk's bytes. There are none if the solver has loaded the whole input. */
  files: File[];
  startInFirstFile: number;
}

export interface ItemTask<File = InputFile> {
  order: ItemOrder;
  files: File[];
  staging: Staging;
}

export interface Solver {
  /** Returns the partial result as JSON. `onRead` is told of the bytes that are read meanwhile. */
  solveChunk(task: ChunkTask, onRead: (bytes: number) => void): Promise<string>;
  /** The parts that it makes are staged files. */
  workOn(task: ItemTask, placeFile: PlaceFile): Promise<NotedReport>;
}

/** `planned` has the solvers of the stages that this thread has planned itself. */
export function solverInThisThread(stages: Stages, planned: Map<ChunkStage, ChunkSolver>): Solver {
  return {
    async solveChunk({ stage: name, chunk, files, startInFirstFile }, onRead) {
      const stage = stageNamed(stages, "chunks", name);
      const solveChunk = planned.get(stage) ?? (await stage.prepareSolver({ files, packed: false }));
      const context = { files: files.map((file) => counted(file, onRead)), startInFirstFile, isReducedSoon: true };
      const { part } = await solveChunk(chunk, context);
      return JSON.stringify(part);
    },

    async workOn({ order, files, staging }, placeFile) {
      const output = (await import("./staged-output.js")).stagedOutput(staging, placeFile);
      const context = { files, output, filesAtOnce: FILES_AT_ONCE, clock: systemClock, random: Math.random };
      return stageNamed(stages, "items", "items").workOn(order, context);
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
