/**
 * Before any item starts, a survey finds where the items lie. It is a job like a scan, over the files that are new
 * to the output, or whose keys are needed. Of the user's code it runs only `key`.
 *
 * It reads all of a CSV file, since only that tells for sure where its rows begin, and all of a file that cannot be cut,
 * since only that tells how long its text is. So it also finds any damage in those. Of any other file it reads the head,
 * or the footer of Parquet, unless it needs the keys or the line numbers.
 */

import type { Chunk } from "../../../contract/chunks.js";
import { sizeOf } from "../../../contract/chunks.js";
import { sha256 } from "../../../contract/digest.js";
import { MAX_KEYS } from "../../../limits.js";
import { ChunkReader } from "../../../reading/chunk-reader.js";
import { Cuts } from "../../../reading/cuts.js";
import type { ChunkReading } from "../../../reading/guessed-chunks.js";
import { confirmedReadings, readChunk } from "../../../reading/guessed-chunks.js";
import { Notes } from "../../../reading/notes.js";
import { withFooters } from "../../../reading/parquet/blocks.js";
import type { FileInfo, InputFile } from "../../../reading/sources/input-file.js";
import type { SpanToRead } from "../../../reading/sources/joined-files.js";
import { JoinedFiles } from "../../../reading/sources/joined-files.js";
import { guessWhyReadWhole } from "../../../reading/text/open-text.js";
import { noteUnlikeHeaders } from "../../../reading/unlike-headers.js";
import type { ChunkContext, ChunkSolver, Parts } from "../../../stages/chunks.js";
import type { Sample } from "../../../stages/items/memory/change.js";
import { BYTES_PER_KEY, KeyList } from "../../../stages/items/memory/key-list.js";
import type { ItemStageInput } from "../../../stages/items/stage.js";
import { chunksOfBytes, solverOfBytes, spansToRead } from "../../byte-chunks.js";
import type { AnyBatch } from "../definition.js";
import { itemsInBlock, readingInPlan, wholeFile } from "../items.js";
import { fewOf, KeyFinder, tooManyKeys } from "./keys.js";

const HEAD_BYTES = 2 ** 16;
/** The survey notes where a record begins about this often. A solver reads up to this much to get to its first item. */
const LANDMARK_BYTES = 2 ** 20;
/** Partial results of this size have far more keys than an output may. They are still within the limit of a job. */
const TOO_MANY_KEYS_BYTES = 2 * MAX_KEYS * BYTES_PER_KEY;

/** What the survey has found in a file, or in one chunk of it. A file without records has none. */
export interface FileSurvey<Keys = KeyList> {
  /** If the file must be read from its first byte, the length of its text. For Parquet, the number of its rows. */
  textLength?: number;
  /** The offsets in its text of some records, in order. The first is that of the first record. */
  landmarks: number[];
  /** If the batch has line numbers: how many lines lie before the first landmark, and then from each to the next. */
  lineCounts?: number[];
  /** How many items a byte holds, going by the first block that has any. */
  itemsPerByte: number;
  /** If the batch has a key: those of the file's items, with their offsets. */
  keys?: Keys[];
}

export interface Survey {
  /** By the file's place among those that were surveyed. */
  files: (FileSurvey | undefined)[];
  notes: Notes;
  samples: Sample[];
}

/**
 * In a partial result, a list of keys is in base64. The names of a million files would pass the limit on all such results,
 * so a file is known by the position of one of its bytes.
 */
type ChunkSurvey = FileSurvey<string> & { position: number; samples?: Sample[] };

/** `position` is that of its first byte among the files that are surveyed. */
type PlacedSpan = SpanToRead & { position: number };

/** Surveys the files that have these indexes. `seenAs` gives the name under which the output first saw one. */
export async function surveyFiles(
  batch: AnyBatch,
  input: ItemStageInput,
  indexes: readonly number[],
  seenAs: (index: number) => string,
): Promise<Survey> {
  const files = indexes.map((index) => input.files[index]);
  if (batch.split === "files")
    return input.supervise(async () => surveyOfWholeFiles(batch, files, indexes.map(seenAs)));
  const joined = new JoinedFiles(files);
  if (joined.size === 0) return emptySurvey(files);
  const chunks = chunksOfBytes(joined, batch, bytesToSurvey(files, batch));
  const betweenFiles = new Cuts(joined, { split: "files" });
  const subset =
    files.length < input.files.length ? { name: `survey-${sha256(String(indexes)).slice(0, 12)}`, indexes } : undefined;
  const survey = await input.solve({
    ...chunks,
    subset,
    split: (range, count) => (surveysEveryByte(batch) ? chunks : betweenFiles).split(range, count),
    solveChunk: surveySolver(batch),
    checkParts(bytes) {
      if (batch.key && bytes > TOO_MANY_KEYS_BYTES) throw tooManyKeys();
    },
    reduce: (parts) => finishSurvey(batch, joined, parts),
  });
  return survey as Survey;
}

export function surveySolver(batch: AnyBatch): ChunkSolver {
  return solverOfBytes((chunk, context) => surveyChunk(batch, chunk, context));
}

/** Whether the chunks of a survey may begin in the middle of a file. */
export function surveysEveryByte({ split, key, lineNumbers }: AnyBatch): boolean {
  return split === "csv" || key !== undefined || lineNumbers === true;
}

function emptySurvey(files: readonly FileInfo[]): Survey {
  return { files: files.map(() => undefined), notes: new Notes(), samples: [] };
}

/** Where each file is one item, there is nothing to find but its key, and nothing is read for that. */
function surveyOfWholeFiles(batch: AnyBatch, files: readonly InputFile[], seenAs: readonly string[]): Survey {
  const survey = emptySurvey(files);
  const finder = new KeyFinder(batch);
  const reading = readingInPlan(batch);
  for (const [index, file] of batch.key ? files.entries() : []) {
    const keys = new KeyList(1);
    finder.add(keys, wholeFile(file, 0, reading, seenAs[index]));
    survey.files[index] = { landmarks: [], itemsPerByte: 0, keys: [keys] };
  }
  return { ...survey, samples: finder.samples };
}

/** About how many bytes the survey reads of some files. */
function bytesToSurvey(files: readonly FileInfo[], batch: AnyBatch): number {
  const bytesOf = ({ name, size }: FileInfo): number =>
    surveysEveryByte(batch) || guessWhyReadWhole(name, batch) ? size : Math.min(size, HEAD_BYTES);
  return files.reduce((sum, file) => sum + bytesOf(file), 0);
}

/** Give `knownStart` to survey a chunk again without a guess. */
function surveyChunk(
  batch: AnyBatch,
  chunk: Chunk,
  context: ChunkContext,
  knownStart?: number,
): Promise<ChunkReading<ChunkSurvey[]>> {
  const { blockBytes = LANDMARK_BYTES, callUserCode = (step) => step() } = context;
  const reader = new ChunkReader(batch, blockBytes);
  let next = chunk.start;
  const spans = spansToRead(chunk, context, knownStart).map((span): PlacedSpan => {
    const position = next;
    next += sizeOf(span);
    return { ...span, position };
  });
  return readChunk(reader, { chunk, isConfirmedSoon: context.isReducedSoon }, async () => {
    if (batch.split === "parquet" && !batch.key) return surveyOfFooters(batch, headsOf(spans), reader.notes);
    const found: ChunkSurvey[] = [];
    const finder = new KeyFinder(batch);
    for await (const { span, block } of reader.blocks(surveysEveryByte(batch) ? spans : headsOf(spans))) {
      const { position } = span;
      if (found.at(-1)?.position !== position) {
        const lineCounts = batch.lineNumbers ? [reader.linesInHead] : undefined;
        const samples = found.length === 0 ? finder.samples : undefined;
        found.push({ position, landmarks: [], lineCounts, itemsPerByte: 0, keys: batch.key && [], samples });
      }
      const file = found[found.length - 1];
      file.itemsPerByte ||= block.keepRecords().count / (block.end - block.offset);
      // A quote that is lost makes nonsense of where the values after it begin, so a bad one cannot fail alone.
      if (batch.split === "json") block.checkRecords();
      file.landmarks.push(block.offset);
      file.lineCounts?.push(block.linesBetween());
      if (!block.text.allowsMidFileStart) file.textLength = block.end;
      if (!file.keys) continue;
      const keys = new KeyList();
      callUserCode(() => {
        for (const item of itemsInBlock(batch, block, { file: span.file, base: 0 })) finder.add(keys, item);
      });
      file.keys.push(Buffer.from(keys.bytes()).toString("base64"));
    }
    return found;
  });
}

async function surveyOfFooters(
  { columns }: AnyBatch,
  spans: readonly PlacedSpan[],
  notes: Notes,
): Promise<ChunkSurvey[]> {
  const found: ChunkSurvey[] = [];
  for await (const { span, parquet } of withFooters(spans, columns, notes))
    found.push({ position: span.position, textLength: parquet.rowCount, landmarks: [0], itemsPerByte: 1 });
  return found;
}

/** A reader goes past the end of such a span if the file turns out to be one that cannot be cut. */
function headsOf(spans: readonly PlacedSpan[]): PlacedSpan[] {
  return spans
    .filter(({ start }) => start === 0)
    .map((span) => ({ ...span, end: Math.min(span.file.size, HEAD_BYTES) }));
}

/** Joins the chunks' findings, which come in the order of the chunks. */
async function finishSurvey(batch: AnyBatch, joined: JoinedFiles, parts: Parts): Promise<Survey> {
  const { files } = joined;
  const survey = emptySurvey(files);
  const surveyAgain = (chunk: Chunk, knownStart: number): Promise<ChunkReading<ChunkSurvey[]>> =>
    surveyChunk(batch, chunk, { files }, knownStart);
  for await (const { total, notes } of confirmedReadings(parts, surveyAgain)) {
    for (const note of notes) survey.notes.add(note);
    for (const { position, textLength, landmarks, lineCounts, itemsPerByte, keys, samples } of total) {
      const index = joined.indexAt(position);
      const earlier = survey.files[index];
      const lists = keys?.map((list) => KeyList.fromBytes(Buffer.from(list, "base64")));
      survey.files[index] = {
        textLength,
        landmarks: appended(earlier?.landmarks, landmarks),
        lineCounts: lineCounts && appended(earlier?.lineCounts, lineCounts.slice(earlier ? 1 : 0)),
        itemsPerByte: earlier?.itemsPerByte ?? itemsPerByte,
        keys: lists && appended(earlier?.keys, lists),
      };
      if (samples) survey.samples = fewOf([...survey.samples, ...samples]);
    }
  }
  await noteUnlikeHeaders(files, batch, survey.notes);
  return survey;
}

/** It changes the list if there is one. A first list is a copy, which unlike one that has grown keeps no spare room. */
function appended<T>(list: T[] | undefined, more: readonly T[]): T[] {
  if (!list) return more.slice();
  for (const element of more) list.push(element);
  return list;
}
