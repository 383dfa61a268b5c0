/** The keys of millions of items, in 20 bytes each: 96 bits of a digest of the key, and the item's position. */

import { sha256 } from "../../../contract/digest.js";

/** Among the most keys that an output may have, two share this much of their digests less than once in 10^15 outputs. */
const DIGEST_WORDS = 3;
const WORDS = DIGEST_WORDS + 2;
export const BYTES_PER_KEY = 4 * WORDS;

export class KeyList {
  length = 0;
  #words: Uint32Array;

  constructor(capacity = 0) {
    this.#words = new Uint32Array(capacity * WORDS);
  }

  static fromBytes(bytes: Uint8Array): KeyList {
    const list = new KeyList(bytes.length / BYTES_PER_KEY);
    list.length = bytes.length / BYTES_PER_KEY;
    new Uint8Array(list.#words.buffer).set(bytes);
    return list;
  }

  /** The stored form of a range of the list. */
  bytes(start = 0, end = this.length): Uint8Array {
    return new Uint8Array(this.#words.buffer, start * BYTES_PER_KEY, (end - start) * BYTES_PER_KEY);
  }

  add(key: string, position: number): void {
    // As JSON, two keys that differ only in an unpaired surrogate have other bytes too.
    const digest = sha256(JSON.stringify(key));
    const at = this.#append(position);
    for (let word = 0; word < DIGEST_WORDS; word++) {
      this.#words[at + word] = Number.parseInt(digest.slice(8 * word, 8 * word + 8), 16);
    }
  }

  /** Adds those entries of another list that `keeps` accepts, with `shift` added to their positions. */
  addFrom(other: KeyList, { shift = 0, keeps }: { shift?: number; keeps?(position: number): boolean } = {}): void {
    for (let index = 0; index < other.length; index++) {
      const position = other.positionAt(index) + shift;
      if (keeps && !keeps(position)) continue;
      const at = this.#append(position);
      for (let word = 0; word < DIGEST_WORDS; word++) this.#words[at + word] = other.#words[index * WORDS + word];
    }
  }

  positionAt(index: number): number {
    const at = index * WORDS + DIGEST_WORDS;
    return this.#words[at] + this.#words[at + 1] * 2 ** 32;
  }

  /** A number that is the same for equal keys. */
  hashAt(index: number): number {
    return this.#words[index * WORDS];
  }

  hasSameKey(index: number, other: KeyList, otherIndex: number): boolean {
    for (let word = 0; word < DIGEST_WORDS; word++) {
      if (this.#words[index * WORDS + word] !== other.#words[otherIndex * WORDS + word]) return false;
    }
    return true;
  }

  /** Makes an entry, and returns the index of its first word. */
  #append(position: number): number {
    const at = this.length++ * WORDS;
    if (at === this.#words.length) {
      const larger = new Uint32Array(2 * this.length * WORDS);
      larger.set(this.#words);
      this.#words = larger;
    }
    this.#words[at + DIGEST_WORDS] = position % 2 ** 32;
    this.#words[at + DIGEST_WORDS + 1] = Math.floor(position / 2 ** 32);
    return at;
  }
}

/** A hash table over a list. A `Map` would take ten times the memory. */
export class KeyTable {
  /** The index of an entry plus 1, or 0 for a free slot. */
  readonly #slots: Uint32Array;
  /** How many different keys the list has. */
  readonly size: number = 0;

  constructor(private readonly list: KeyList) {
    this.#slots = new Uint32Array(2 ** Math.ceil(Math.log2(1.5 * list.length + 2)));
    for (let index = 0; index < list.length; index++) {
      const slot = this.#slotOf(list, index);
      if (this.#slots[slot] !== 0) continue;
      this.#slots[slot] = index + 1;
      this.size++;
    }
  }

  /** The index of the first entry that has the same key as an entry of any list, or -1. */
  find(other: KeyList, index: number): number {
    return this.#slots[this.#slotOf(other, index)] - 1;
  }

  #slotOf(other: KeyList, index: number): number {
    const slots = this.#slots;
    const mask = slots.length - 1;
    let slot = other.hashAt(index) & mask;
    while (slots[slot] !== 0 && !this.list.hasSameKey(slots[slot] - 1, other, index)) slot = (slot + 1) & mask;
    return slot;
  }
}
