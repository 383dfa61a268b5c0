/** A job's input is a list of files in the order of their names. Laid end to end, their bytes can be split into chunks. */

import { InputError } from "../../errors/errors.js";
import { limitExceeded, MAX_FILES, MAX_KEY_CHARACTERS } from "../../limits.js";
import { formatCount } from "../../wording/counts.js";
import { quote } from "../../wording/printable.js";

/** Bytes in whatever pieces the disk or the network delivers. A reader that stops early must close the stream. */
export type ByteStream = AsyncIterable<Uint8Array>;

export interface FileInfo {
  /** Its path within the folder or the prefix. */
  name: string;
  size: number;
}

/** A file in S3, on a disk or in memory. */
export interface InputFile extends FileInfo {
  /** Streams the bytes from `start` up to, but not including, `end`. The range must not be empty. */
  read(start: number, end: number): ByteStream;
  /**
   * The same, for a reader who has nothing else to do. It blocks the thread, and each piece is good only until the next.
   * Only a file on a disk has this, where it costs half as much.
   */
  readBlocking?(start: number, end: number): ByteStream;
  readAll(): Promise<Uint8Array>;
  /** A text that differs for other content: its SHA-256, or an ETag. For a file on a disk, this reads all of it. */
  contentId(): string;
  /** Where the file lies, if it is an object that is read in place. */
  readonly location?: { bucket: string; key: string };
  /** Whether the file may have been written to since it was listed. Only a file on a disk has this. */
  wasModified?(): boolean;
  /** Describes the file to another thread. Only a file on this machine has this. */
  share?(): SharedFile;
}

/** A file on a disk, in memory, or open but without a path. */
export type SharedFile =
  | { name: string; path: string; version: DiskVersion }
  | { name: string; bytes: Uint8Array }
  | (FileInfo & { descriptor: number });

/** What a file on a disk was like when it was listed. */
export interface DiskVersion {
  dev: number;
  ino: number;
  mtimeMs: number;
  size: number;
  /** A digest of the bytes at both ends, which tells an append from a rewrite. */
  fingerprint: string;
}

export function shareFile(file: InputFile): SharedFile {
  if (!file.share) throw new Error(`the file ${file.name} is not on this machine`);
  return file.share();
}

export function totalSize(files: readonly Pick<FileInfo, "size">[]): number {
  return files.reduce((sum, { size }) => sum + size, 0);
}

/** Sorts files as S3 lists them, by the UTF-8 bytes of their names, so that every kind of input has the same order. */
export function inNameOrder<File extends { name: string }>(files: readonly File[]): File[] {
  // Strings sort by their UTF-16 units. That differs only where one has a surrogate, which is rare and costs memory.
  if (!files.some(({ name }) => /[\ud800-\udfff]/.test(name)))
    return files.toSorted((a, b) => (a.name < b.name ? -1 : Number(a.name > b.name)));
  const named = files.map((file) => ({ file, bytes: Buffer.from(file.name) }));
  return named.sort((a, b) => a.bytes.compare(b.bytes)).map(({ file }) => file);
}

/** `characters` is how many their keys have together. */
export function checkFileCount(count: number, characters = 0): void {
  if (count <= MAX_FILES && characters <= MAX_KEY_CHARACTERS) return;
  const { message } =
    count > MAX_FILES
      ? limitExceeded(MAX_FILES, "files")
      : limitExceeded(MAX_KEY_CHARACTERS, "characters in the files' keys");
  const remedy = "choose fewer with a longer prefix, a glob or --include, and run a job for each part";
  throw new InputError(`${message}; ${remedy}`, undefined, "LimitExceeded");
}

/** Names a byte of a file for an error. With `decoded`, the offset counts in the text that was decoded from the file. */
export function placeIn(file: FileInfo, offset: number, decoded = false): string {
  return `${quote(file.name, 200)}, byte ${formatCount(offset)}${decoded ? " of its text" : ""}`;
}

/** The error for a file that cannot be read as it is. `place` comes from `placeIn`. */
export function badFile(place: string, reason: string, code?: "LimitExceeded"): InputError {
  return new InputError(`${place}: ${reason}`, undefined, code);
}
