/** The files that an output has seen, laid end to end in the order in which it saw them. */

import type { Chunk } from "../../../contract/chunks.js";
import { rangeAt } from "../../../contract/chunks.js";
import { firstIndexWhere } from "../../../contract/search.js";
import { sharingMemory } from "../../../contract/sharing-memory.js";
import type { InputFile } from "../../../reading/sources/input-file.js";
import type { Guide, SeenFile } from "./change.js";

/** How an output knows a file of a job. */
export type FileSource = Pick<SeenFile, "origin" | "version">;

/** One version of a file, and the range of its units. */
export interface KnownFile extends Chunk, FileSource, Pick<SeenFile, "name"> {
  /** How many of its items are done. */
  items: number;
  /** It may be forgotten once no item is left to read. */
  guide?: Guide;
}

const [IN_S3, ON_DISK] = ["s3://", "file:"];
/** Half of a SHA-256 tells versions apart as well as all of it, and an output may have to keep a million. */
const DIGEST_LENGTH = 32;

/** `folder` is the path, from the user's working directory, of the folder that an uploaded file's name counts from. It is empty, or ends in a slash. */
export function sourceOf(file: InputFile, folder: string | undefined): FileSource {
  const { name, location } = file;
  if (location) return { origin: `${IN_S3}${location.bucket}/${location.key}`, version: file.contentId() };
  const version = file.contentId().slice(0, DIGEST_LENGTH);
  return { origin: folder === undefined ? `content:${version}/${name}` : ON_DISK + folder + name, version };
}

export function isInS3({ origin }: FileSource): boolean {
  return origin.startsWith(IN_S3);
}

/** How a message names a file that may be no part of the job's input. */
export function describeOrigin(origin: string): string {
  return origin.replace(/^(file:|content:\w+\/)/, "");
}

export class KnownFiles {
  /** Every version, in the order of their units. */
  readonly all: KnownFile[] = [];
  readonly #latest = new Map<string, KnownFile>();

  /** How many units they have together. */
  get size(): number {
    return this.all.at(-1)?.end ?? 0;
  }

  /** The latest version of each file, in the order of their units. */
  get current(): KnownFile[] {
    return this.all.filter((file) => this.isCurrent(file));
  }

  isCurrent(file: KnownFile): boolean {
    return this.#latest.get(file.origin) === file;
  }

  latestOf({ origin }: FileSource): KnownFile | undefined {
    return this.#latest.get(origin);
  }

  /** The file, if this is the version of it that the output has seen last. */
  find(source: FileSource): KnownFile | undefined {
    const latest = this.latestOf(source);
    return latest?.version === source.version ? latest : undefined;
  }

  /** Returns the version whose place the file takes, if there is one. */
  add(
    { origin, version, name, units, guide }: Omit<SeenFile, "guide"> & { guide?: Guide },
    items = 0,
  ): KnownFile | undefined {
    const replaced = this.#latest.get(origin);
    const start = this.size;
    const file = { origin, version, name: sharingMemory(name, origin), start, end: start + units, items, guide };
    this.all.push(file);
    this.#latest.set(origin, file);
    return replaced;
  }

  at(position: number): KnownFile | undefined {
    return rangeAt(this.all, position);
  }
}

/** Cuts ranges where files end, and leaves out what lies in none of the files. Both lists must be in order. */
export function* piecesIn<File extends Chunk>(
  files: readonly File[],
  ranges: readonly Chunk[],
): Generator<Chunk & { file: File }> {
  for (const range of ranges) {
    const first = firstIndexWhere(files.length, (index) => files[index].end > range.start);
    for (let index = first; index < files.length && files[index].start < range.end; index++) {
      const file = files[index];
      const [start, end] = [Math.max(file.start, range.start), Math.min(file.end, range.end)];
      if (start < end) yield { file, start, end };
    }
  }
}
