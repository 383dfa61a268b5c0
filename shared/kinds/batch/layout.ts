/** Lays a batch's files end to end, so that each item has a position, and cuts what is left of them into chunks. */

import type { Chunk } from "../../contract/chunks.js";
import { chunkName, sizeOf, splitAt } from "../../contract/chunks.js";
import { firstIndexWhere } from "../../contract/search.js";
import type { ReadSettings } from "../../reading/settings.js";
import type { FileInfo } from "../../reading/sources/input-file.js";
import { JoinedFiles } from "../../reading/sources/joined-files.js";
import type { Stretch } from "../../stages/items/order.js";
import type { ItemRanges } from "../../stages/items/stage.js";
import { placeOfItem } from "../../stages/items/tally.js";
import { FILES_PER_CHUNK } from "../byte-chunks.js";
import type { FileSurvey } from "./survey.js";
import { surveysEveryByte } from "./survey.js";

/** It keeps an order and its delivery small. A solver hands back whatever lies beyond. */
const MAX_RANGES_PER_ORDER = FILES_PER_CHUNK;
/** Reading through a gap of this size is quicker than a new request. */
const MAX_GAP_TO_READ_THROUGH = 2 ** 20;

/** A file as units. Its `size` is the length of its text, or 1 if the whole file is one item. */
interface FileOfUnits extends FileInfo {
  itemsPerUnit: number;
  isReadWhole: boolean;
  /** If there are any, reading must begin at one of them. */
  landmarks: readonly number[];
}

export type Layout = JoinedFiles<FileOfUnits>;

/** The positions depend only on the files and the settings, and not on where the survey was cut. */
export function layOut(
  files: readonly FileInfo[],
  surveys: ReadonlyMap<string, FileSurvey>,
  settings: ReadSettings,
): Layout {
  const asUnits = ({ name, size }: FileInfo): FileOfUnits => {
    if (settings.split === "files") return { name, size: 1, itemsPerUnit: 1, isReadWhole: false, landmarks: [] };
    const { textLength, landmarks = [], itemsPerByte = 0 } = surveys.get(name) ?? {};
    const isReadWhole = textLength !== undefined;
    const needsLandmarks = isReadWhole || surveysEveryByte(settings);
    // A CSV file in which the survey has found nothing takes up no units, and so is never read on a guess.
    const units = needsLandmarks && landmarks.length === 0 ? 0 : (textLength ?? size);
    return { name, size: units, itemsPerUnit: itemsPerByte, isReadWhole, landmarks: needsLandmarks ? landmarks : [] };
  };
  return new JoinedFiles(files.map(asUnits));
}

/** A range that lies within one file. */
interface Piece extends Chunk {
  fileIndex: number;
  /** About how many items it has, and how many the pieces before it have. */
  items: number;
  itemsBefore: number;
}

export class PickedRanges implements ItemRanges {
  readonly #pieces: Piece[] = [];

  constructor(
    private readonly layout: Layout,
    ranges: readonly Chunk[],
  ) {
    let itemsBefore = 0;
    for (const range of ranges) {
      for (const { file, index, start, end } of layout.spansOf(range)) {
        if (start === end) continue;
        const base = layout.rangeOf(index).start;
        // Even a piece that seems to hold no item must be read, and one that has failed before holds exactly one.
        const items = Math.max(1, (end - start) * file.itemsPerUnit);
        this.#pieces.push({ start: base + start, end: base + end, fileIndex: index, items, itemsBefore });
        itemsBefore += items;
      }
    }
  }

  itemsIn({ start, end }: Chunk): number {
    return this.#itemsBefore(end) - this.#itemsBefore(start);
  }

  split(range: Chunk, count: number): Chunk[] {
    const [before, items] = [this.#itemsBefore(range.start), this.itemsIn(range)];
    const chunks = Math.max(1, Math.min(count, Math.round(items)));
    const cuts = Array.from({ length: chunks - 1 }, (_, cut) =>
      this.#positionAfter(before + ((cut + 1) * items) / chunks),
    );
    return splitAt(range, cuts).flatMap((chunk) => this.#trimmed(chunk));
  }

  stretchesOf(chunk: Chunk): { files: number[]; stretches: Stretch[] } {
    const [first, end] = this.#piecesOf(chunk);
    const files: number[] = [];
    const stretches: Stretch[] = [];
    for (const piece of this.#pieces.slice(first, Math.min(end, first + MAX_RANGES_PER_ORDER))) {
      const range = { start: Math.max(piece.start, chunk.start), end: Math.min(piece.end, chunk.end) };
      const { isReadWhole, landmarks } = this.layout.files[piece.fileIndex];
      const earlier = files.at(-1) === piece.fileIndex ? stretches[stretches.length - 1].ranges : undefined;
      if (earlier && (isReadWhole || range.start - earlier[earlier.length - 1].end <= MAX_GAP_TO_READ_THROUGH)) {
        earlier.push(range);
        continue;
      }
      if (!earlier) files.push(piece.fileIndex);
      const base = this.layout.rangeOf(piece.fileIndex).start;
      const landmarksBefore = firstIndexWhere(landmarks.length, (index) => base + landmarks[index] > range.start);
      const knownStart = landmarks.at(Math.max(0, landmarksBefore - 1));
      stretches.push({
        file: files.length - 1,
        base,
        ranges: [range],
        knownStart,
        ...(isReadWhole && { isReadWhole }),
      });
    }
    return { files, stretches };
  }

  nameOf(chunk: Chunk): string {
    const index = this.layout.indexAt(chunk.start);
    const byte = chunk.start - this.layout.rangeOf(index).start;
    return `chunk ${chunkName(chunk)}, from ${placeOfItem({ file: this.layout.files[index].name, byte })}`;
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
