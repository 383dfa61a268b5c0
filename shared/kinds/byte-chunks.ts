/** What scans and the surveys of batches share: their units are the bytes of their files, laid end to end. */

import type { Chunk } from "../contract/chunks.js";
import { chunkName, sizeOf } from "../contract/chunks.js";
import type { SpanToRead } from "../reading/chunk-reader.js";
import { placeIn } from "../reading/input-file.js";
import { JoinedFiles } from "../reading/joined-files.js";
import type { ChunkContext } from "./kind.js";

/** A job is split into about this many chunks, as long as their size stays within the two bounds below. */
const USUAL_CHUNKS = 16;
const MIN_CHUNK_BYTES = 4 * 2 ** 20;
const MAX_CHUNK_BYTES = 64 * 2 ** 20;
/** Each file costs a request, so a chunk of many small files is slow however few bytes it has. */
export const FILES_PER_CHUNK = 500;

/** `bytesToRead` is how many of the files' bytes the job will really read. */
export function chunkBytesFor({ files, size }: JoinedFiles, bytesToRead = size): number {
  const readPerChunk = Math.min(MAX_CHUNK_BYTES, Math.max(MIN_CHUNK_BYTES, bytesToRead / USUAL_CHUNKS));
  const bySize = readPerChunk * (bytesToRead > 0 ? size / bytesToRead : 1);
  const byFileCount = (FILES_PER_CHUNK * size) / Math.max(1, files.length);
  return Math.max(1, Math.min(bySize, byFileCount));
}

/** A range of the joined files means little to a user, so the name also says where in which file the chunk begins. */
export function nameOfByteChunk(chunk: Chunk, joined: JoinedFiles): string {
  const first = joined.spansOf(chunk).find(({ file }) => file.size > 0);
  return `chunk ${chunkName(chunk)}${first ? `, from ${placeIn(first.file, first.start)}` : ""}`;
}

/** The spans of a chunk among the files that its solver has. `knownStart` is the offset of its first record. */
export function spansToRead(chunk: Chunk, context: ChunkContext, knownStart?: number): SpanToRead[] {
  const { files, startInFirstFile: start = chunk.start } = context;
  const spans = new JoinedFiles(files).spansOf({ start, end: start + sizeOf(chunk) });
  return spans.map((span) => (span.start > 0 ? { ...span, knownStart } : span));
}
