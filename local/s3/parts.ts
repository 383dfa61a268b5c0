/**
 * The parts of one multipart upload. Clients nearly always send parts of one size, and number them from 1. So a part is
 * written where it would then lie in the object, and the file is complete without another copy:
 *
 *     ├── part 1 ──┼── part 2 ──┼ ─ ─ ─ ─ ─ ─┼─ part 4 ─┤
 *
 * Any other part, such as a second try at one, gets a file of its own. The parts are then joined by copying.
 */
import { createHash } from "node:crypto";
import { createWriteStream, linkSync, openSync, truncateSync, writeFileSync } from "node:fs";
import { pipeline } from "node:stream/promises";
import { setImmediate } from "node:timers/promises";
import { type Disk, readPieces } from "./disk.js";
import { type Draft, discard, writeDraft } from "./draft.js";

/** So much may wait for the disk, which is written to by another thread while this one hashes. */
const WRITE_BUFFER_BYTES = 2 ** 21;

export interface Part extends Draft {
  /** Where it begins in its file. */
  offset: number;
}

export class Parts {
  readonly #byNumber = new Map<number, Part>();
  readonly #file: string;
  /** The length of the first part to arrive. */
  #partBytes: number | undefined;
  /** The numbers whose place in the file has been given out. No place is written twice. */
  readonly #placed = new Set<number>();
  #writers = 0;

  constructor(private readonly disk: Disk) {
    this.#file = disk.newDraftPath();
    writeFileSync(this.#file, "", { flag: "wx" });
  }

  get(number: number): Part | undefined {
    return this.#byNumber.get(number);
  }

  /** Stores a body as a part. `length` must be its exact length, if that is known beforehand. */
  async receive(number: number, body: AsyncIterable<Buffer>, length: number | undefined): Promise<Part> {
    this.#partBytes ??= length;
    const partBytes = this.#partBytes ?? 0;
    const hasPlace = length !== undefined && length <= partBytes && !this.#placed.has(number);
    if (!hasPlace) return this.add(number, await writeDraft(this.disk, body));

    this.#placed.add(number);
    const offset = (number - 1) * partBytes;
    const md5 = createHash("md5");
    async function* hashed(): AsyncGenerator<Buffer> {
      for await (const piece of body) {
        md5.update(piece);
        yield piece;
      }
    }
    this.#writers++;
    try {
      const place = { flags: "r+", start: offset, highWaterMark: WRITE_BUFFER_BYTES };
      await pipeline(hashed, createWriteStream(this.#file, place));
    } finally {
      this.#writers--;
    }
    return this.add(number, { file: this.#file, size: length, md5: md5.digest("hex") }, offset);
  }

  add(number: number, draft: Draft, offset = 0): Part {
    const replaced = this.#byNumber.get(number);
    if (replaced && replaced.file !== this.#file) discard(replaced);
    const part = { ...draft, offset };
    this.#byNumber.set(number, part);
    return part;
  }

  /** Makes one draft of some of the parts. It has no MD5, since the ETag comes from the parts' digests. */
  async join(parts: readonly Part[]): Promise<Omit<Draft, "md5">> {
    let size = 0;
    let isInPlace = this.#writers === 0 && parts.length === this.#placed.size;
    for (const part of parts) {
      isInPlace &&= part.file === this.#file && part.offset === size;
      size += part.size;
    }
    if (!isInPlace) return { file: await this.#copy(parts), size };
    // The upload keeps its parts if the object is then refused, so the draft is a second name of the file. Its end may
    // have the description that such an earlier try has added.
    const file = this.disk.newDraftPath();
    try {
      truncateSync(this.#file, size);
      linkSync(this.#file, file);
    } catch {
      // Some file systems have no links.
      return { file: await this.#copy(parts), size };
    }
    return { file, size };
  }

  discardAll(): void {
    for (const file of [{ file: this.#file }, ...this.#byNumber.values()]) discard(file);
  }

  async #copy(parts: readonly Part[]): Promise<string> {
    async function* pieces(): AsyncGenerator<Buffer> {
      for (const { file, offset, size } of parts) {
        yield* readPieces(openSync(file, "r"), offset, offset + size);
        // The copy is synchronous, so let other requests run between parts.
        await setImmediate();
      }
    }
    return (await writeDraft(this.disk, pieces())).file;
  }
}
