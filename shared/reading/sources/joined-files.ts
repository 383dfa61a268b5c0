/** A job's files laid end to end, so that each of their bytes has one position. A chunk is a range of those positions. */

import type { Chunk } from "../../contract/chunks.js";
import { firstIndexWhere } from "../../contract/search.js";
import type { FileInfo, InputFile } from "./input-file.js";

/** The part of a chunk that lies in one file. Its offsets count from that file's start. */
export interface Span<File = InputFile> {
  file: File;
  /** The file's place in the list. */
  index: number;
  start: number;
  end: number;
}

/** A span, and what is known about it from an earlier reading. */
export interface SpanToRead extends Span {
  /** The offset in the file's text of a record at which to begin. Without one, the reader looks for the first. */
  knownStart?: number;
  /** For a file whose offsets are not those of its bytes: the ranges outside which no record is needed, in order. */
  needed?: readonly Chunk[];
}

export class JoinedFiles<File extends FileInfo = InputFile> {
  readonly size: number;
  /** The position of each file's first byte, and after those the position at which the last file ends. */
  readonly #starts: number[] = [0];

  constructor(readonly files: readonly File[]) {
    for (const [index, { size }] of files.entries()) this.#starts.push(this.#starts[index] + size);
    this.size = this.#starts[files.length];
  }

  /** The positions that a file takes up. */
  rangeOf(index: number): Chunk {
    return { start: this.#starts[index], end: this.#starts[index + 1] };
  }

  /** The index of the file that holds the byte at a position. */
  indexAt(position: number): number {
    return this.#firstStartingFrom(position + 1) - 1;
  }

  /** The spans of a chunk. An empty file belongs to the chunk that holds the next byte, or else to the last chunk. */
  spansOf(chunk: Chunk): Span<File>[] {
    const first = Math.min(this.indexAt(chunk.start), this.#firstStartingFrom(chunk.start));
    const end = chunk.end === this.size ? this.files.length : this.#firstStartingFrom(chunk.end);
    return this.files.slice(first, end).map((file, offset) => {
      const index = first + offset;
      const fileStart = this.#starts[index];
      return {
        file,
        index,
        start: Math.max(0, chunk.start - fileStart),
        end: Math.min(file.size, chunk.end - fileStart),
      };
    });
  }

  /** The index of the first file that starts at or after a position, or the number of files if none does. */
  #firstStartingFrom(position: number): number {
    return firstIndexWhere(this.files.length, (index) => this.#starts[index] >= position);
  }
}
