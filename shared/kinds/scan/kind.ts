/** A scan's units of work are the bytes of its files, laid end to end. It is planned from the files' names and sizes. */

import { JoinedFiles } from "../../reading/sources/joined-files.js";
import type { ChunkStage, Parts } from "../../stages/chunks.js";
import { chunksOfBytes, refuseHeadersInParts, refuseTable, solverOfBytes } from "../byte-chunks.js";
import type { Kind, Selection } from "../kind.js";
import { warningsAboutFields } from "../unknown-fields.js";
import { finishScan, scanChunk } from "./chunks.js";
import type { AnyScan } from "./definition.js";
import { checkScan, SCAN_STEPS } from "./definition.js";

export const scanKind: Kind<AnyScan> = {
  name: "scan",
  loadsWholeInput: false,
  recognizes: (exported) => "map" in exported || "merge" in exported,
  checkDefinition: checkScan,
  checkInput: refuseTable,
  stage: scanStage,
};

function scanStage(selection: Selection<AnyScan>): ChunkStage {
  const { program: scan } = selection;
  const solveChunk = solverOfBytes((chunk, context) => scanChunk(selection, chunk, context));
  return {
    sort: "chunks",
    async plan(input) {
      refuseHeadersInParts(scan, input.files);
      input.warn(warningsAboutFields(scan, SCAN_STEPS));
      const reduce = (parts: Parts): Promise<unknown> => finishScan(selection, input, parts);
      return { ...chunksOfBytes(new JoinedFiles(input.files), scan), solveChunk, reduce };
    },
    prepareSolver: async () => solveChunk,
  };
}
