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
 */

import type { Chunk } from "../contract/chunks.js";
import { sizeOf, splitAt, splitEvenly } from "../contract/chunks.js";
import { quote } from "../wording/printable.js";
import type { ReadSettings } from "./settings.js";
import { readHead } from "./sources/fetch.js";
import type { JoinedFiles } from "./sources/joined-files.js";
import { Cursors } from "./text/cursor.js";
import { guessWhyReadWhole, whyReadWhole } from "./text/open-text.js";

export class Cuts {
  /** For each file that has been examined, by its index: why it must be read whole, or undefined if it need not be. */
  readonly #examined = new Map<number, string | undefined>();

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
      const file = this.#wholeFileAt(cut);
      if (!file) return [cut];
      return isLarge(file) || file.start <= range.start ? [file.start, file.end] : [file.start];
    });
    // A range that was cut on a wrong guess may hold only the first bytes of a large file.
    const lastFile = this.#wholeFileAt(range.end - 1);
    return splitAt(range, lastFile && isLarge(lastFile) ? [...cuts, lastFile.start] : cuts);
  }

  /** Reads the start of the file in which a chunk ends. No other file can make the chunk more work than it looks. */
  async examine(chunk: Chunk): Promise<void> {
    const index = this.joined.indexAt(chunk.end - 1);
    if (this.#examined.has(index)) return;
    const cursors = new Cursors();
    try {
      this.#examined.set(index, await whyReadWhole(cursors.open(readHead(this.joined.files[index])), this.settings));
    } finally {
      await cursors.closeAll();
    }
  }

  /** If a chunk begins with a file that must be read whole, this says which file and why. */
  describeWholeFile(chunk: Chunk): string | undefined {
    const index = this.joined.indexAt(chunk.start);
    const reason = this.#whyReadWhole(index);
    return reason && `${quote(this.joined.files[index].name, 200)} ${reason}`;
  }

  #wholeFileAt(position: number): Chunk | undefined {
    const index = this.joined.indexAt(position);
    return this.#whyReadWhole(index) ? this.joined.rangeOf(index) : undefined;
  }

  #whyReadWhole(index: number): string | undefined {
    if (this.#examined.has(index)) return this.#examined.get(index);
    return guessWhyReadWhole(this.joined.files[index].name, this.settings);
  }
}
