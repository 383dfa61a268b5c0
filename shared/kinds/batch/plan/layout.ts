/** Says where a batch's files lie among the units of its output, and cuts what is left of them into chunks. */

import type { Chunk } from "../../../contract/chunks.js";
import { chunkName, sizeOf, splitAt } from "../../../contract/chunks.js";
import { firstIndexWhere } from "../../../contract/search.js";
import type { FileInfo } from "../../../reading/sources/input-file.js";
import type { Guide, SeenFile } from "../../../stages/items/memory/change.js";
import type { KnownFile } from "../../../stages/items/memory/known-files.js";
import { piecesIn } from "../../../stages/items/memory/known-files.js";
import type { Stretch } from "../../../stages/items/order.js";
import type { ItemRanges } from "../../../stages/items/stage.js";
import { placeOfItem } from "../../../stages/items/tally.js";
import { FILES_PER_CHUNK } from "../../byte-chunks.js";
import type { AnyBatch } from "../definition.js";
import { placeAt } from "../items.js";
import type { FileSurvey } from "./survey.js";
import { surveysEveryByte } from "./survey.js";

/** These keep an order and its delivery within Lambda's limit. A solver hands back whatever lies beyond. */
const MAX_RANGES_PER_ORDER = 10_000;
const MAX_STRETCHES_PER_ORDER = FILES_PER_CHUNK;
/** Reading through a gap of this size is quicker than a new request. */
const MAX_GAP_TO_READ_THROUGH = 2 ** 20;
/** The last group of a chunk is seldom full, so a chunk has at least about this many. */
const GROUPS_PER_CHUNK = 12;

/** A file of the job's input, in its place in the output. */
export interface PlacedFile extends Chunk {
  /** Its index and its name in the input. */
  index: number;
  name: string;
  known: KnownFile;
}

const NO_GUIDE: Guide = { itemsPerUnit: 0, isReadWhole: false, landmarks: [] };
const GUIDE_TO_WHOLE_FILE: Guide = { ...NO_GUIDE, itemsPerUnit: 1 };

/** The units depend only on the file and the settings, and not on where the survey was cut. */
export function asUnits(
  { size }: FileInfo,
  survey: FileSurvey | undefined,
  batch: AnyBatch,
): Pick<SeenFile, "units" | "guide"> {
  if (batch.split === "files") return { units: 1, guide: GUIDE_TO_WHOLE_FILE };
  const { textLength, landmarks = [], lineCounts = [], itemsPerByte: itemsPerUnit = 0 } = survey ?? {};
  const isReadWhole = textLength !== undefined;
  const needsLandmarks = isReadWhole || surveysEveryByte(batch);
  // A CSV file in which the survey has found nothing takes up no units, and so is never read on a guess.
  const units = needsLandmarks && landmarks.length === 0 ? 0 : (textLength ?? size);
  const lines = batch.lineNumbers ? linesAtLandmarks(lineCounts) : undefined;
  return { units, guide: { itemsPerUnit, isReadWhole, landmarks: needsLandmarks ? landmarks : [], lines } };
}

function linesAtLandmarks(lineCounts: readonly number[]): number[] {
  let line = 1;
  return lineCounts.slice(0, -1).map((count) => {
    line += count;
    return line;
  });
}

/** A range that lies within one file. */
export interface FilePiece extends Chunk {
  file: PlacedFile;
}

/** What a solver is to read for some pieces. `files` are indexes in the job's input. */
export function stretchesFor(
  pieces: readonly FilePiece[],
  mostStretches = Number.POSITIVE_INFINITY,
): { files: number[]; stretches: Stretch[] } {
  const files: number[] = [];
  const stretches: Stretch[] = [];
  for (const { file, start, end } of pieces) {
    const { isReadWhole, landmarks, lines } = file.known.guide ?? NO_GUIDE;
    const earlier = files.at(-1) === file.index ? stretches[stretches.length - 1].ranges : undefined;
    if (earlier && (isReadWhole || start - earlier[earlier.length - 1].end <= MAX_GAP_TO_READ_THROUGH)) {
      earlier.push({ start, end });
      continue;
    }
    if (stretches.length === mostStretches) break;
    if (!earlier) files.push(file.index);
    const landmarksBefore = firstIndexWhere(landmarks.length, (index) => file.start + landmarks[index] > start);
    const landmark = Math.max(0, landmarksBefore - 1);
    stretches.push({
      file: files.length - 1,
      base: file.start,
      ranges: [{ start, end }],
      knownStart: landmarks.at(landmark),
      ...(lines && { knownLine: lines[landmark] }),
      ...(isReadWhole && { isReadWhole }),
      ...(file.known.name !== file.name && { seenAs: file.known.name }),
    });
  }
  return { files, stretches };
}

interface Piece extends FilePiece {
  /** About how many items it has, and how many the pieces before it have. */
  items: number;
  itemsBefore: number;
}

export class PickedRanges implements ItemRanges {
  readonly #pieces: Piece[] = [];

  /** Both lists must be in the order of the units. */
  constructor(
    files: readonly PlacedFile[],
    ranges: readonly Chunk[],
    private readonly batch: AnyBatch,
  ) {
    let itemsBefore = 0;
    for (const { file, start, end } of piecesIn(files, ranges)) {
      // Even a piece that seems to hold no item must be read, and one that has failed before holds exactly one.
      const items = Math.max(1, (end - start) * (file.known.guide ?? NO_GUIDE).itemsPerUnit);
      this.#pieces.push({ file, start, end, items, itemsBefore });
      itemsBefore += items;
    }
  }

  itemsIn({ start, end }: Chunk): number {
    return this.#itemsBefore(end) - this.#itemsBefore(start);
  }

  split(range: Chunk, count: number): Chunk[] {
    const [before, items] = [this.#itemsBefore(range.start), this.itemsIn(range)];
    const { groupSize = 1 } = this.batch;
    const worthChunks = groupSize > 1 ? Math.floor(items / (GROUPS_PER_CHUNK * groupSize)) : Math.round(items);
    const chunks = Math.max(1, Math.min(count, worthChunks));
    const cuts = Array.from({ length: chunks - 1 }, (_, cut) =>
      this.#positionAfter(before + ((cut + 1) * items) / chunks),
    );
    return splitAt(range, cuts).flatMap((chunk) => this.#trimmed(chunk));
  }

  stretchesOf(chunk: Chunk): ReturnType<ItemRanges["stretchesOf"]> {
    const [first, end] = this.#piecesOf(chunk);
    const pieces = this.#pieces.slice(first, Math.min(end, first + MAX_RANGES_PER_ORDER));
    const { files, stretches } = stretchesFor(
      pieces.map(({ file, start, end }) => ({
        file,
        start: Math.max(start, chunk.start),
        end: Math.min(end, chunk.end),
      })),
      MAX_STRETCHES_PER_ORDER,
    );
    const ranges = stretches.reduce((count, stretch) => count + stretch.ranges.length, 0);
    return { files, stretches, ...(first + ranges < end && { hasMore: true }) };
  }

  nameOf(chunk: Chunk): string {
    const { file } = this.#pieces[this.#piecesOf(chunk)[0]];
    return `chunk ${chunkName(chunk)}, from ${placeOfItem(placeAt(this.batch, file.name, chunk.start - file.start))}`;
  }

  /** The index of the first piece that a range overlaps, and that of the piece after the last. */
  #piecesOf({ start, end }: Chunk): [number, number] {
    const pieces = this.#pieces;
    return [
      firstIndexWhere(pieces.length, (index) => pieces[index].end > start),
      firstIndexWhere(pieces.length, (index) => pieces[index].start >= end),
    ];
  }

  /** The range without the units at its ends that were not picked. The list is empty if none of it was. */
  #trimmed(range: Chunk): Chunk[] {
    const [first, end] = this.#piecesOf(range);
    if (first >= end || sizeOf(range) === 0) return [];
    const pieces = this.#pieces;
    return [{ start: Math.max(range.start, pieces[first].start), end: Math.min(range.end, pieces[end - 1].end) }];
  }

  #itemsBefore(position: number): number {
    const pieces = this.#pieces;
    const piece = pieces[firstIndexWhere(pieces.length, (index) => pieces[index].start >= position) - 1];
    return piece ? piece.itemsBefore + piece.items * Math.min(1, (position - piece.start) / sizeOf(piece)) : 0;
  }

  #positionAfter(items: number): number {
    const pieces = this.#pieces;
    const piece = pieces[firstIndexWhere(pieces.length, (index) => pieces[index].itemsBefore > items) - 1];
    return piece.start + Math.round((sizeOf(piece) * (items - piece.itemsBefore)) / piece.items);
  }
}
