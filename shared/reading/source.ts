/** A scan's input: files laid end to end, whose bytes are the job's units. */
import type { Chunk } from "../contract/chunks.js";
import { InputError } from "../errors.js";
import { formatCount, limitExceeded, MAX_FILES } from "../limits.js";
import { quote } from "../text/printable.js";

export interface ScanFile {
  name: string;
  size: number;
}

export type Pieces = AsyncIterable<Uint8Array>;

export interface Source<File extends ScanFile = ScanFile> {
  /** In the order of their names. */
  files: readonly File[];
  /** `end` is exclusive, and above `start`. */
  read(file: File, start: number, end: number): Pieces;
}

/** The part of a chunk that lies in one file, counted from that file's start. */
export interface Span<File extends ScanFile = ScanFile> extends Chunk {
  file: File;
}

export function totalSize(files: readonly ScanFile[]): number {
  return files.reduce((sum, { size }) => sum + size, 0);
}

/** An empty file belongs to the chunk that holds the next byte, or to the last chunk if there is none. */
export function spansOf<File extends ScanFile>(files: readonly File[], { start, end }: Chunk): Span<File>[] {
  const isLast = end === totalSize(files);
  const spans: Span<File>[] = [];
  let offset = 0;
  for (const file of files) {
    const span = { file, start: Math.max(0, start - offset), end: Math.min(file.size, end - offset) };
    if (file.size > 0 ? span.start < span.end : start <= offset && (offset < end || isLast)) spans.push(span);
    offset += file.size;
  }
  return spans;
}

/** By their bytes in UTF-8, as S3 lists them. */
export function inNameOrder<File extends ScanFile>(files: readonly File[]): File[] {
  checkFileCount(files.length);
  const named = files.map((file) => ({ file, bytes: Buffer.from(file.name) }));
  return named.sort((a, b) => a.bytes.compare(b.bytes)).map(({ file }) => file);
}

export function checkFileCount(count: number): void {
  if (count > MAX_FILES) throw limitExceeded(MAX_FILES, "files");
}

export function placeIn(file: ScanFile, offset: number, unpacked = false): string {
  return `${quote(file.name, 200)}, byte ${formatCount(offset)}${unpacked ? " of its text" : ""}`;
}

export function badFile(place: string, reason: string, code?: "LimitExceeded"): InputError {
  return new InputError(`${place}: ${reason}`, undefined, code);
}
