/**
 * Chooses where to cut a job's files into chunks. Some files, such as those in gzip, can be read only from their first
 * byte. A cut within one would give all of its work to one chunk, and none to the others:
 *
 *     a.log        b.log.gz                 c.log
 *     ░░░░░░░░░░░░ ████████████████████████ ░░░░░░░░░░░░
 *     ├─────┼─────┼────────────────────────┼─────┼─────┤
 *
 * Such a file is first known by its name and the settings, which costs no request. That may be wrong, and a wrong guess
 * costs only time, because any cut gives the right records. `examine` replaces the guess with what the file's start says.
 * In Parquet, it is each row group that cannot be cut, and only `examine` finds those.
 */

import type { Chunk } from "../contract/chunks.js";
import { rangeAt, sizeOf, splitAt, splitEvenly } from "../contract/chunks.js";
import { quote } from "../wording/printable.js";
import { ParquetFile } from "./parquet/parquet-file.js";
import type { ReadSettings } from "./settings.js";
import { readHead } from "./sources/fetch.js";
import type { InputFile } from "./sources/input-file.js";
import type { JoinedFiles } from "./sources/joined-files.js";
import { Cursors } from "./text/cursor.js";
import { guessWhyReadWhole, whyReadWhole } from "./text/open-text.js";

/** What keeps a file from being cut just anywhere. */
interface Uncut {
  /** In words that follow the file's name. */
  reason: string;
  /** The offsets in the file at which it can be cut all the same. */
  offsets?: number[];
}

export class Cuts {
  /** For each file that has been examined, by its index. It is undefined for one that can be cut anywhere. */
  readonly #examined = new Map<number, Uncut | undefined>();

  constructor(
    private readonly joined: JoinedFiles,
    private readonly settings: ReadSettings,
  ) {}

  /** Splits a range into about `count` chunks. A large file that must be read whole gets a chunk to itself. */
  split(range: Chunk, count: number): Chunk[] {
    const evenCuts = splitEvenly(range, count).map(({ start }) => start);
    if (evenCuts.length === 1) return [range];
    const bytesEach = sizeOf(range) / evenCuts.length;
    const isLarge = (file: Chunk): boolean => sizeOf(file) >= bytesEach;
    const cuts = evenCuts.slice(1).flatMap((cut) => {
      const file = this.#uncutRangeAt(cut);
      if (!file) return [cut];
      return isLarge(file) || file.start <= range.start ? [file.start, file.end] : [file.start];
    });
    // A range that was cut on a wrong guess may hold only the first bytes of a large file.
    const lastFile = this.#uncutRangeAt(range.end - 1);
    return splitAt(range, lastFile && isLarge(lastFile) ? [...cuts, lastFile.start] : cuts);
  }

  /** Looks into the file in which a chunk ends. No other file can make the chunk more work than it looks. */
  async examine(chunk: Chunk): Promise<void> {
    const index = this.joined.indexAt(chunk.end - 1);
    if (!this.#examined.has(index)) this.#examined.set(index, await lookInto(this.joined.files[index], this.settings));
  }

  /** If a chunk begins with a file that must be read whole, this says which file and why. */
  describeWholeFile(chunk: Chunk): string | undefined {
    const index = this.joined.indexAt(chunk.start);
    const uncut = this.#uncut(index);
    return uncut && `${quote(this.joined.files[index].name, 200)} ${uncut.reason}`;
  }

  #uncutRangeAt(position: number): Chunk | undefined {
    const index = this.joined.indexAt(position);
    const uncut = this.#uncut(index);
    if (!uncut) return undefined;
    const file = this.joined.rangeOf(index);
    const cuts = (uncut.offsets ?? []).map((offset) => file.start + offset);
    return rangeAt(splitAt(file, cuts), position);
  }

  #uncut(index: number): Uncut | undefined {
    if (this.#examined.has(index)) return this.#examined.get(index);
    const reason = guessWhyReadWhole(this.joined.files[index].name, this.settings);
    return reason ? { reason } : undefined;
  }
}

async function lookInto(file: InputFile, settings: ReadSettings): Promise<Uncut | undefined> {
  if (settings.split === "parquet") {
    const { groups } = await ParquetFile.open(file, settings.columns);
    return {
      reason: "has a row group that is compressed as one",
      offsets: groups.slice(1).map(({ firstByte }) => firstByte),
    };
  }
  const cursors = new Cursors();
  try {
    const reason = await whyReadWhole(cursors.open(readHead(file)), settings);
    return reason ? { reason } : undefined;
  } finally {
    await cursors.closeAll();
  }
}
