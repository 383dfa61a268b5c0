/** Reads the rows of a chunk of Parquet files. A row group belongs to the chunk that holds its first byte. */

import { pMapIterable } from "p-map";
import type { Chunk } from "../../contract/chunks.js";
import { intersect, sizeOf, splitEvenly } from "../../contract/chunks.js";
import { LentBlock } from "../lent-block.js";
import type { Notes } from "../notes.js";
import type { InputFile } from "../sources/input-file.js";
import type { SpanToRead } from "../sources/joined-files.js";
import type { RecordList } from "../splitters/splitter.js";
import { UTF8 } from "../text/encodings.js";
import type { TextFile } from "../text/text-file.js";
import { ParquetFile, placeOfRow, type RecordMaker, type RowGroup } from "./parquet-file.js";

/** A row group may take more memory than a solver has, so its flat columns are decoded in pieces of about this size. */
const DECODED_PIECE_BYTES = 2 ** 27;
/** A request takes as long as reading a small file does, so the footers of the next files are fetched meanwhile. */
const FOOTERS_AHEAD = 16;

/** Gives each span with its file opened, unless that is empty. */
export function withFooters<S extends SpanToRead>(
  spans: readonly S[],
  columns: readonly string[] | undefined,
  notes: Notes,
): AsyncIterable<{ span: S; parquet: ParquetFile }> {
  const open = async (span: S): Promise<{ span: S; parquet: ParquetFile }> => ({
    span,
    parquet: await ParquetFile.open(span.file, columns),
  });
  for (const { file } of spans) if (file.size === 0) notes.add({ topic: "empty Parquet", file: file.name, count: 1 });
  const notEmpty = spans.filter(({ file }) => file.size > 0);
  return pMapIterable(notEmpty, open, { concurrency: FOOTERS_AHEAD });
}

/** `reader.blockBytes` is about how much memory a block's rows take. It may be changed between blocks. */
export async function* blocksOfRows(
  span: SpanToRead,
  parquet: ParquetFile,
  reader: { blockBytes: number; notes: Notes },
): AsyncGenerator<LentBlock> {
  for (const group of parquet.groups) {
    for (const piece of piecesToRead(group, span)) {
      const recordAt = await parquet.read(group, piece);
      if (parquet.hasInvalidText) reader.notes.add({ topic: "invalid UTF-8", file: span.file.name, count: 1 });
      for (let start = piece.start; start < piece.end; ) {
        const end = Math.min(piece.end, start + Math.ceil(reader.blockBytes / group.bytesPerRow));
        yield blockOfRows(span.file, { start, end }, recordAt);
        start = end;
      }
    }
  }
}

function piecesToRead({ rows, firstByte, bytesPerRow }: RowGroup, { start, end, needed }: SpanToRead): Chunk[] {
  const ranges = needed ? intersect([rows], needed) : [rows];
  if (firstByte < start || firstByte >= end || ranges.length === 0) return [];
  const all = { start: ranges[0].start, end: ranges[ranges.length - 1].end };
  return splitEvenly(all, Math.ceil((sizeOf(all) * bytesPerRow) / DECODED_PIECE_BYTES));
}

export function blockOfRows(file: InputFile, rows: Chunk, recordAt: RecordMaker): LentBlock {
  const list: RecordList = {
    count: sizeOf(rows),
    startOf: (index) => index,
    valueAt: (index) => recordAt(rows.start + index),
    // Only some of a row's columns may have been fetched, and which ones may change while an item's id must not.
    textAt: () => file.contentId(),
  };
  const placeOf = (row: number): string => placeOfRow(file, row);
  const text: TextFile = { encoding: UTF8, crEndsLines: false, allowsMidFileStart: false, placeOf, note() {} };
  const taken = { bytes: Buffer.alloc(0), rows: list.count, list: () => list };
  return new LentBlock({ file: file.name, header: undefined, split: "parquet" }, taken, rows.start, text);
}
