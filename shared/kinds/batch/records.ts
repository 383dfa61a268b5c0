/** The lines of some records, in order: first those of one item, and then those of a part. */

import type { RecordFormat } from "./record-formats.js";

/** Lines become bytes this many characters at a time, which frees the blocks that their strings were cut from. */
const PIECE_CHARACTERS = 2 ** 16;

export class Records {
  count = 0;
  /** How many strings got an apostrophe. */
  escaped = 0;
  #pieces: Uint8Array[] | undefined;
  #bytesInPieces = 0;
  #text = "";

  /** How many bytes they have, or a little less, since the latest lines count by their characters. */
  get size(): number {
    return this.#bytesInPieces + this.#text.length;
  }

  /** It throws if the record does not suit the format. */
  add(record: unknown, format: RecordFormat): void {
    this.#addText(format.lineOf(record, this));
    this.count++;
  }

  addAll(others: Records): void {
    this.count += others.count;
    this.escaped += others.escaped;
    if (others.#pieces) {
      const pieces = this.#encodeText();
      for (const piece of others.#pieces) pieces.push(piece);
      this.#bytesInPieces += others.#bytesInPieces;
    }
    this.#addText(others.#text);
  }

  toBytes(header = ""): Uint8Array {
    return Buffer.concat([Buffer.from(header), ...this.#encodeText()]);
  }

  #addText(text: string): void {
    this.#text += text;
    if (this.#text.length >= PIECE_CHARACTERS) this.#encodeText();
  }

  #encodeText(): Uint8Array[] {
    const piece = Buffer.from(this.#text);
    this.#pieces ??= [];
    this.#pieces.push(piece);
    this.#bytesInPieces += piece.length;
    this.#text = "";
    return this.#pieces;
  }
}
