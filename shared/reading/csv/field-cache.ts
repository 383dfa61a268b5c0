/**
 * Decodes short fields, and remembers the latest ones. A column's values mostly repeat, as countries and prices do.
 * Finding such a value again is several times quicker than decoding it, and a `Map` then knows its hash already.
 *
 * Cutting fields from one long string would be quick too, but a key that the user keeps would hold on to all of it.
 */

import type { Encoding } from "../text/encodings.js";

const SLOT_BITS = 12;
const MAX_FIELD_BYTES = 32;
const WORDS_PER_SLOT = MAX_FIELD_BYTES / 4;

const caches = new WeakMap<Encoding, FieldCache>();

/** All files of an encoding share one cache, since there may be very many small ones. */
export function fieldCacheFor(encoding: Encoding): FieldCache {
  const cache = caches.get(encoding) ?? new FieldCache(encoding);
  caches.set(encoding, cache);
  return cache;
}

export function viewOf(bytes: Buffer): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

export class FieldCache {
  /** For each slot, the length of a field, its bytes as words of four, and its text. At first each holds the empty field. */
  readonly #lengths = new Uint8Array(2 ** SLOT_BITS);
  readonly #words = new Int32Array(2 ** SLOT_BITS * WORDS_PER_SLOT);
  readonly #texts: string[] = Array(2 ** SLOT_BITS).fill("");

  constructor(private readonly encoding: Encoding) {}

  /** `view` is of the same bytes. The last word of a field may overlap the one before it, so that it ends with the field. */
  decode(bytes: Buffer, view: DataView, start: number, end: number): string {
    const length = end - start;
    if (length > MAX_FIELD_BYTES) return this.encoding.decode(bytes, start, end);
    if (length === 0) return "";
    const last =
      length < 4
        ? bytes[start] | (bytes[start + (length >> 1)] << 8) | (bytes[end - 1] << 16)
        : view.getInt32(end - 4, true);
    let hash = last;
    for (let at = start; at < end - 4; at += 4) hash = Math.imul(hash, 31) ^ view.getInt32(at, true);
    const slot = Math.imul(hash + length, 0x9e3779b1) >>> (32 - SLOT_BITS);

    const words = this.#words;
    let word = slot * WORDS_PER_SLOT;
    let differences = (this.#lengths[slot] ^ length) | (words[word] ^ last);
    for (let at = start; at < end - 4; at += 4) differences |= words[++word] ^ view.getInt32(at, true);
    return differences === 0 ? this.#texts[slot] : this.#replace(slot, last, bytes, view, start, end);
  }

  #replace(slot: number, last: number, bytes: Buffer, view: DataView, start: number, end: number): string {
    let word = slot * WORDS_PER_SLOT;
    this.#words[word] = last;
    for (let at = start; at < end - 4; at += 4) this.#words[++word] = view.getInt32(at, true);
    this.#lengths[slot] = end - start;
    this.#texts[slot] = this.encoding.decode(bytes, start, end);
    return this.#texts[slot];
  }
}
