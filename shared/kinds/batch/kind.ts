/** A batch has two stages. Its chunks survey the input, as a scan's would read it. Then its items are worked on. */

import { Cuts } from "../../reading/cuts.js";
import type { Note } from "../../reading/notes.js";
import { Notes } from "../../reading/notes.js";
import type { FileInfo } from "../../reading/sources/input-file.js";
import { JoinedFiles } from "../../reading/sources/joined-files.js";
import type { ItemPlan } from "../../stages/items/stage.js";
import { chunkBytesFor, nameOfByteChunk, refuseHeadersInParts } from "../byte-chunks.js";
import type { ChunkSolver, Kind, Selection } from "../kind.js";
import { warningsAboutFields } from "../unknown-fields.js";
import type { AnyBatch } from "./definition.js";
import { BATCH_FIELDS, checkBatch } from "./definition.js";
import { layOut, PickedRanges } from "./layout.js";
import type { Survey } from "./survey.js";
import { bytesToSurvey, finishSurvey, surveyChunk, surveysEveryByte } from "./survey.js";
import { workOnItems } from "./work.js";

export const batchKind: Kind<AnyBatch> = {
  name: "batch",
  unit: "bytes",
  loadsWholeInput: false,
  readsDataInPlace: true,
  items: {
    takesList: ({ split, header, skip, encoding }) => split === "jsonl" && !header && !skip && !encoding,
    workOn: workOnItems,
  },

  recognizes: (exported) => "each" in exported,
  checkDefinition: checkBatch,
  // A batch takes a file or a folder of any size, and planning reads none of it.
  checkInput() {},
  memoryToPlan: () => ({ leastMb: 0, mostMb: 0 }),
  canDraw: () => false,

  async plan(selection, files) {
    const { program: batch } = selection;
    refuseHeadersInParts(batch, files);
    // Where each file is one item, there is nothing to find.
    const surveyed = new JoinedFiles(batch.split === "files" ? [] : files);
    const cuts = new Cuts(surveyed, batch);
    const cutsBetweenFiles = new Cuts(surveyed, { split: "files" });
    return {
      size: surveyed.size,
      chunkSize: surveyed.size > 0 ? chunkBytesFor(surveyed, bytesToSurvey(surveyed.files, batch)) : 1,
      warnings: warningsAboutFields(batch, BATCH_FIELDS),
      split: (range, count) => (surveysEveryByte(batch) ? cuts : cutsBetweenFiles).split(range, count),
      examine: (chunk) => cuts.examine(chunk),
      describeWholeFile: (chunk) => cuts.describeWholeFile(chunk),
      spansOf: (chunk) => surveyed.spansOf(chunk),
      nameOf: (chunk) => nameOfByteChunk(chunk, surveyed),
      solveChunk: surveyorFor(selection),
      reduce: async (parts) => ({ itemPlan: planItems(batch, files, await finishSurvey(batch, files, parts)) }),
    };
  },

  prepareSolver: async (selection) => surveyorFor(selection),
};

function surveyorFor({ program: batch }: Selection<AnyBatch>): ChunkSolver {
  return async (chunk, context) => {
    const part = await surveyChunk(batch, chunk, context);
    return { part, idle: !part.total?.length };
  };
}

function planItems(batch: AnyBatch, files: readonly FileInfo[], survey: Survey): ItemPlan {
  const layout = layOut(files, survey.files, batch);
  return {
    size: layout.size,
    unit: batch.split === "files" ? undefined : "bytes",
    extension: batch.output === "text" ? "txt" : "jsonl",
    pick: (ranges) => new PickedRanges(layout, ranges),
    warnings: (notes) => [...warningsAboutFields(batch, BATCH_FIELDS), ...joinNotes(survey.notes, notes).warnings()],
  };
}

/** What the survey has counted is met again when the items are read, and must not count twice. */
function joinNotes(ofSurvey: Notes, ofItems: readonly Note[]): Notes {
  const joined = new Notes();
  for (const note of ofSurvey.all) joined.add(note);
  for (const note of ofItems) if (!ofSurvey.has(note)) joined.add(note);
  return joined;
}
