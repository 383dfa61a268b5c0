/** What scans and the surveys of batches share: their units are the bytes of their files, laid end to end. */

import type { Chunk } from "../contract/chunks.js";
import { chunkName, sizeOf } from "../contract/chunks.js";
import { invalidRequest } from "../errors/errors.js";
import { tableRefusal } from "../reading/choosing/tables.js";
import { Cuts } from "../reading/cuts.js";
import type { ChunkReading } from "../reading/guessed-chunks.js";
import type { ReadSettings } from "../reading/settings.js";
import type { InputFile } from "../reading/sources/input-file.js";
import { placeIn } from "../reading/sources/input-file.js";
import type { SpanToRead } from "../reading/sources/joined-files.js";
import { JoinedFiles } from "../reading/sources/joined-files.js";
import type { ChunkContext, ChunkSolver, Workload } from "../stages/chunks.js";
import { quote } from "../wording/printable.js";

/** A job is split into about this many chunks, as long as their size stays within the two bounds below. */
const USUAL_CHUNKS = 16;
const MIN_CHUNK_BYTES = 4 * 2 ** 20;
const MAX_CHUNK_BYTES = 64 * 2 ** 20;
/** Each file costs a request, so a chunk of many small files is slow however few bytes it has. */
export const FILES_PER_CHUNK = 500;

/** How the bytes of some files are cut into chunks. `bytesToRead` is how many of them the stage will really read. */
export function chunksOfBytes(
  joined: JoinedFiles,
  settings: ReadSettings,
  bytesToRead = joined.size,
): Omit<Workload, "solveChunk" | "reduce"> {
  const cuts = new Cuts(joined, settings);
  return {
    size: joined.size,
    unit: "bytes",
    chunkSize: chunkBytesFor(joined, bytesToRead),
    split: (range, count) => cuts.split(range, count),
    examine: (chunk) => cuts.examine(chunk),
    describeWholeFile: (chunk) => cuts.describeWholeFile(chunk),
    spansOf: (chunk) => joined.spansOf(chunk),
    nameOf: (chunk) => nameOfByteChunk(chunk, joined),
  };
}

/** Makes a solver of a function that reads a chunk. */
export function solverOfBytes(
  read: (chunk: Chunk, context: ChunkContext) => Promise<ChunkReading<unknown[]>>,
): ChunkSolver {
  return async (chunk, context) => {
    const part = await read(chunk, context);
    return { part, idle: !part.total?.length };
  };
}

function chunkBytesFor({ files, size }: JoinedFiles, bytesToRead: number): number {
  const readPerChunk = Math.min(MAX_CHUNK_BYTES, Math.max(MIN_CHUNK_BYTES, bytesToRead / USUAL_CHUNKS));
  const bySize = readPerChunk * (bytesToRead > 0 ? size / bytesToRead : 1);
  const byFileCount = (FILES_PER_CHUNK * size) / Math.max(1, files.length);
  return Math.max(1, Math.min(bySize, byFileCount));
}

/** A range of the joined files means little to a user, so the name also says where in which file the chunk begins. */
function nameOfByteChunk(chunk: Chunk, joined: JoinedFiles): string {
  const first = joined.spansOf(chunk).find(({ file }) => file.size > 0);
  return `chunk ${chunkName(chunk)}${first ? `, from ${placeIn(first.file, first.start)}` : ""}`;
}

/** The spans of a chunk among the files that its solver has. `knownStart` is the offset of its first record. */
export function spansToRead(chunk: Chunk, context: ChunkContext, knownStart?: number): SpanToRead[] {
  const { files, startInFirstFile: start = chunk.start } = context;
  const spans = new JoinedFiles(files).spansOf({ start, end: start + sizeOf(chunk) });
  return spans.map((span) => (span.start > 0 ? { ...span, knownStart } : span));
}

/** Whole files are what they are, while the rows of a table's files are not the table's rows. */
export function refuseTable({ split }: ReadSettings, { table }: { table?: string }): void {
  if (table && split !== "files") throw tableRefusal(table);
}

/** The name of a part of a batch's records. The first group is its folder. */
const PART_OF_RECORDS = /^(.*\/)?\d{16}-\d+\.(txt|jsonl)$/s;

/** In the bucket, a batch's records are one text in many files. Taking a header from each would drop a record from each. */
export function refuseHeadersInParts(settings: ReadSettings, files: readonly InputFile[]): void {
  const { split, header = split === "csv", skip } = settings;
  if (!header && !skip) return;
  const folders = new Set<string>();
  for (const { name, size } of files) {
    const part = size > 0 && PART_OF_RECORDS.exec(name);
    if (!part) continue;
    if (folders.has(part[1])) {
      const problem = `${quote(name, 200)} is a later part of a batch's records, so it has no header or lines to skip`;
      throw invalidRequest(`${problem}; read the folder that --out makes, or set header: false and no skip`);
    }
    folders.add(part[1]);
  }
}
