import { asReceived } from "../../shared/contract/partial-result.js";
import { stageOf } from "../../shared/kinds/catalog.js";
import { runStage } from "../../shared/stages/stage.js";

/** Runs a job of any kind in this thread, with one chunk. A batch needs `callItems` in `executor`. */
export async function solveHere(selection, files, executor = {}) {
  const warnings = [];
  const answer = await runStage(stageOf(selection), {
    files,
    warn: (more) => warnings.push(...more),
    async solveChunks(_stage, { size, solveChunk, subset }) {
      const context = { files: subset?.indexes.map((index) => files[index]) ?? files };
      return size > 0 ? [asReceived((await solveChunk({ start: 0, end: size }, context)).part)] : [];
    },
    ...executor,
  });
  return { answer, warnings };
}
