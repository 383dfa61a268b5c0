/**
 * Before any item starts, a survey finds where the items lie. It is a job like a scan, and runs none of the user's code.
 *
 * It reads all of a CSV file, since only that tells for sure where its rows begin, and all of a file that cannot be cut,
 * since only that tells how long its text is. So it also finds any damage in those. Of any other file it reads the head.
 */

import type { Chunk } from "../../contract/chunks.js";
import type { SpanToRead } from "../../reading/chunk-reader.js";
import { ChunkReader } from "../../reading/chunk-reader.js";
import type { ChunkReading } from "../../reading/guessed-chunks.js";
import { confirmedReadings, readChunk } from "../../reading/guessed-chunks.js";
import { Notes } from "../../reading/notes.js";
import type { ReadSettings } from "../../reading/settings.js";
import type { FileInfo, InputFile } from "../../reading/sources/input-file.js";
import { guessWhyReadWhole } from "../../reading/text/open-text.js";
import type { ChunkContext, Parts } from "../../stages/chunks.js";
import { spansToRead } from "../byte-chunks.js";

const HEAD_BYTES = 2 ** 16;
/** The survey notes where a record begins about this often. A solver reads up to this much to get to its first item. */
const LANDMARK_BYTES = 2 ** 20;

/** What the survey has found in a file, or in one chunk of it. A file without records has none. */
export interface FileSurvey {
  name: string;
  /** If the file must be read from its first byte, the length of its text. */
  textLength?: number;
  /** The offsets in its text of some records, in order. The first is that of the first record. */
  landmarks: number[];
  /** How many items a byte holds, going by the first block. */
  itemsPerByte: number;
}

export interface Survey {
  /** By the file's name. */
  files: Map<string, FileSurvey>;
  notes: Notes;
}

/** Whether the chunks of a survey may begin in the middle of a file. */
export function surveysEveryByte({ split }: ReadSettings): boolean {
  return split === "csv";
}

/** About how many bytes the survey reads of some files. */
export function bytesToSurvey(files: readonly FileInfo[], settings: ReadSettings): number {
  const bytesOf = ({ name, size }: FileInfo): number =>
    surveysEveryByte(settings) || guessWhyReadWhole(name, settings) ? size : Math.min(size, HEAD_BYTES);
  return files.reduce((sum, file) => sum + bytesOf(file), 0);
}

/** Give `knownStart` to survey a chunk again without a guess. */
export function surveyChunk(
  settings: ReadSettings,
  chunk: Chunk,
  context: ChunkContext,
  knownStart?: number,
): Promise<ChunkReading<FileSurvey[]>> {
  const reader = new ChunkReader(settings, context.blockBytes ?? LANDMARK_BYTES);
  const spans = spansToRead(chunk, context, knownStart);
  return readChunk(reader, { chunk, isConfirmedSoon: context.isReducedSoon }, async () => {
    const found: FileSurvey[] = [];
    for await (const { span, block } of reader.blocks(surveysEveryByte(settings) ? spans : headsOf(spans))) {
      const { name } = span.file;
      if (found.at(-1)?.name !== name) {
        found.push({ name, landmarks: [], itemsPerByte: block.keepRecords().count / (block.end - block.offset) });
      }
      const file = found[found.length - 1];
      file.landmarks.push(block.offset);
      if (!block.text.allowsMidFileStart) file.textLength = block.end;
    }
    return found;
  });
}

/** A reader goes past the end of such a span if the file turns out to be one that cannot be cut. */
function headsOf(spans: readonly SpanToRead[]): SpanToRead[] {
  return spans
    .filter(({ start }) => start === 0)
    .map((span) => ({ ...span, end: Math.min(span.file.size, HEAD_BYTES) }));
}

/** Joins the chunks' findings, which come in the order of the chunks. */
export async function finishSurvey(settings: ReadSettings, files: readonly InputFile[], parts: Parts): Promise<Survey> {
  const survey: Survey = { files: new Map(), notes: new Notes() };
  const surveyAgain = (chunk: Chunk, knownStart: number): Promise<ChunkReading<FileSurvey[]>> =>
    surveyChunk(settings, chunk, { files }, knownStart);
  for await (const { total, notes } of confirmedReadings(parts, surveyAgain)) {
    for (const note of notes) survey.notes.add(note);
    for (const file of total) {
      const earlier = survey.files.get(file.name);
      if (earlier) for (const landmark of file.landmarks) earlier.landmarks.push(landmark);
      else survey.files.set(file.name, { ...file, landmarks: [...file.landmarks] });
    }
  }
  return survey;
}
