/** The lines of some records, in order: first those of one item, and then those of a part. */

import type { RecordFormat } from "./record-formats.js";

/** Lines become bytes this many characters at a time, which frees the blocks that their strings were cut from. */
export const PIECE_CHARACTERS = 2 ** 16;
const MAX_BYTES_PER_CHARACTER = 3;

export class Records {
  count = 0;
  /** How many strings got an apostrophe. */
  escaped = 0;
  /** The earlier lines are the first `#length` bytes of `#memory`, and the latest are `#text`. */
  #memory: Buffer | undefined;
  #length = 0;
  #text = "";

  /** How many bytes they have, or a little less, since the latest lines count by their characters. */
  get size(): number {
    return this.#length + this.#text.length;
  }

  /** It throws if the record does not suit the format. */
  add(record: unknown, format: RecordFormat): void {
    this.#addText(format.lineOf(record, this));
    this.count++;
  }

  addAll(others: Records): void {
    this.count += others.count;
    this.escaped += others.escaped;
    if (others.#memory) {
      this.#encodeText();
      this.#length += others.#memory.copy(this.#memoryWithRoomFor(others.#length), this.#length, 0, others.#length);
    }
    this.#addText(others.#text);
  }

  /**
   * Gives a copy of the lines, and empties these records, whose memory then serves again. Fresh memory for each part
   * would live long enough to wait for a full garbage collection, and so would pile up.
   */
  take(header = ""): Uint8Array {
    const encoded = this.#memory?.subarray(0, this.#length) ?? new Uint8Array();
    const bytes = Buffer.concat([Buffer.from(header), encoded, Buffer.from(this.#text)]);
    this.count = this.escaped = this.#length = 0;
    this.#text = "";
    return bytes;
  }

  #addText(text: string): void {
    this.#text += text;
    if (this.#text.length >= PIECE_CHARACTERS) this.#encodeText();
  }

  #encodeText(): void {
    this.#length += this.#memoryWithRoomFor(MAX_BYTES_PER_CHARACTER * this.#text.length).write(
      this.#text,
      this.#length,
    );
    this.#text = "";
  }

  #memoryWithRoomFor(bytes: number): Buffer {
    const needed = this.#length + bytes;
    if (this.#memory && this.#memory.length >= needed) return this.#memory;
    const larger = Buffer.allocUnsafe(Math.max(needed, 2 * this.#length));
    this.#memory?.copy(larger, 0, 0, this.#length);
    this.#memory = larger;
    return larger;
  }
}
