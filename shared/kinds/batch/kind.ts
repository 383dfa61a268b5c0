/** A batch has two stages. Its chunks survey the input, as a scan's would read it. Then its items are worked on. */

import { Cuts } from "../../reading/cuts.js";
import type { Note } from "../../reading/notes.js";
import { Notes } from "../../reading/notes.js";
import type { FileInfo } from "../../reading/sources/input-file.js";
import { JoinedFiles } from "../../reading/sources/joined-files.js";
import type { ChunkStage } from "../../stages/chunks.js";
import type { ItemPlan, ItemStage } from "../../stages/items/stage.js";
import { chunksOfBytes, refuseHeadersInParts, solverOfBytes } from "../byte-chunks.js";
import type { Kind, Selection } from "../kind.js";
import { warningsAboutFields } from "../unknown-fields.js";
import type { AnyBatch } from "./definition.js";
import { BATCH_FIELDS, checkBatch } from "./definition.js";
import { layOut, PickedRanges } from "./layout.js";
import type { Survey } from "./survey.js";
import { bytesToSurvey, finishSurvey, surveyChunk, surveysEveryByte } from "./survey.js";
import { OrderAtWork } from "./work.js";

export const batchKind: Kind<AnyBatch> = {
  name: "batch",
  loadsWholeInput: false,
  recognizes: (exported) => "each" in exported,
  checkDefinition: checkBatch,
  stages: (selection) => [surveyStage(selection.program), itemStage(selection)],
};

function surveyStage(batch: AnyBatch): ChunkStage {
  const solveChunk = solverOfBytes((chunk, context) => surveyChunk(batch, chunk, context));
  return {
    sort: "chunks",
    async plan({ files, warn }) {
      refuseHeadersInParts(batch, files);
      warn(warningsAboutFields(batch, BATCH_FIELDS));
      // Where each file is one item, there is nothing to find.
      const surveyed = new JoinedFiles(batch.split === "files" ? [] : files);
      const chunks = chunksOfBytes(surveyed, batch, bytesToSurvey(surveyed.files, batch));
      const betweenFiles = new Cuts(surveyed, { split: "files" });
      return {
        ...chunks,
        split: (range, count) => (surveysEveryByte(batch) ? chunks : betweenFiles).split(range, count),
        solveChunk,
        reduce: (parts) => finishSurvey(batch, files, parts),
      };
    },
    prepareSolver: async () => solveChunk,
  };
}

function itemStage(selection: Selection<AnyBatch>): ItemStage {
  const { split, header, skip, encoding } = selection.program;
  return {
    sort: "items",
    takesList: split === "jsonl" && !header && !skip && !encoding,
    plan: ({ files, earlier }) => planItems(selection.program, files, earlier as Survey),
    workOn: (order, context) => new OrderAtWork(selection, order, context).run(),
  };
}

function planItems(batch: AnyBatch, files: readonly FileInfo[], survey: Survey): ItemPlan {
  const layout = layOut(files, survey.files, batch);
  return {
    size: layout.size,
    unit: batch.split === "files" ? undefined : "bytes",
    extension: batch.output === "text" ? "txt" : "jsonl",
    pick: (ranges) => new PickedRanges(layout, ranges),
    warnings: (notes) => joinNotes(survey.notes, notes).warnings(),
  };
}

/** What the survey has counted is met again when the items are read, and must not count twice. */
function joinNotes(ofSurvey: Notes, ofItems: readonly Note[]): Notes {
  const joined = new Notes();
  for (const note of ofSurvey.all) joined.add(note);
  for (const note of ofItems) if (!ofSurvey.has(note)) joined.add(note);
  return joined;
}
