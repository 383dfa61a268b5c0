/** A scan's units of work are the bytes of its files, laid end to end. It is planned from the files' names and sizes. */

import { Cuts } from "../../reading/cuts.js";
import { JoinedFiles } from "../../reading/sources/joined-files.js";
import { chunkBytesFor, nameOfByteChunk, refuseHeadersInParts } from "../byte-chunks.js";
import type { ChunkSolver, Kind, Selection } from "../kind.js";
import { warningsAboutFields } from "../unknown-fields.js";
import { finishScan, scanChunk } from "./chunks.js";
import type { AnyScan } from "./definition.js";
import { checkScan, SCAN_STEPS } from "./definition.js";

export const scanKind: Kind<AnyScan> = {
  name: "scan",
  unit: "bytes",
  loadsWholeInput: false,
  readsDataInPlace: true,

  recognizes: (exported) => "map" in exported || "merge" in exported,
  checkDefinition: checkScan,
  // A scan takes a file or a folder of any size, and planning reads none of it.
  checkInput() {},
  memoryToPlan: () => ({ leastMb: 0, mostMb: 0 }),
  canDraw: () => false,

  async plan(selection, files) {
    refuseHeadersInParts(selection.program, files);
    const aboutFields = warningsAboutFields(selection.program, SCAN_STEPS);
    const joined = new JoinedFiles(files);
    const cuts = new Cuts(joined, selection.program);
    return {
      size: joined.size,
      chunkSize: chunkBytesFor(joined),
      warnings: aboutFields,
      split: (range, count) => cuts.split(range, count),
      examine: (chunk) => cuts.examine(chunk),
      describeWholeFile: (chunk) => cuts.describeWholeFile(chunk),
      spansOf: (chunk) => joined.spansOf(chunk),
      nameOf: (chunk) => nameOfByteChunk(chunk, joined),
      solveChunk: solverFor(selection),
      async reduce(parts) {
        const { answer, warnings } = await finishScan(selection, files, parts);
        return { answer, warnings: [...aboutFields, ...warnings] };
      },
    };
  },

  prepareSolver: async (selection) => solverFor(selection),
};

function solverFor(selection: Selection<AnyScan>): ChunkSolver {
  return async (chunk, context) => {
    const part = await scanChunk(selection, chunk, context);
    return { part, idle: !part.total?.length };
  };
}
