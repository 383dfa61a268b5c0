/**
 * Decodes short fields, and remembers the latest ones. A column's values mostly repeat, as countries and prices do.
 * Finding such a value again is several times quicker than decoding it, and a `Map` then knows its hash already.
 *
 * Cutting fields from one long string would be quick too, but a key that the user keeps would hold on to all of it.
 */

import type { Encoding } from "../text/encodings.js";

const SLOT_BITS = 12;
const MAX_FIELD_BYTES = 32;
/** Up to this length, joining the characters of an ASCII field is quicker than a call of the decoder. */
const MAX_JOINED_BYTES = 8;

const caches = new WeakMap<Encoding, FieldCache>();

/** All files of an encoding share one cache, since there may be very many small ones. */
export function fieldCacheFor(encoding: Encoding): FieldCache {
  const cache = caches.get(encoding) ?? new FieldCache(encoding);
  caches.set(encoding, cache);
  return cache;
}

export class FieldCache {
  /** For each slot, the length and the bytes of a field, and its text. At first each holds the empty field. */
  readonly #lengths = new Uint8Array(2 ** SLOT_BITS);
  readonly #bytes = new Uint8Array(2 ** SLOT_BITS * MAX_FIELD_BYTES);
  readonly #texts: string[] = Array(2 ** SLOT_BITS).fill("");

  constructor(private readonly encoding: Encoding) {}

  decode(bytes: Buffer, start: number, end: number): string {
    const length = end - start;
    if (length > MAX_FIELD_BYTES) return this.encoding.decode(bytes, start, end);
    let hash = 0;
    for (let at = start; at < end; at++) hash = (hash * 31 + bytes[at]) | 0;
    const slot = Math.imul(hash, 0x9e3779b1) >>> (32 - SLOT_BITS);

    const kept = this.#bytes;
    const keptStart = slot * MAX_FIELD_BYTES;
    let same = 0;
    while (same < length && kept[keptStart + same] === bytes[start + same]) same++;
    if (same < length || this.#lengths[slot] !== length) {
      for (let at = same; at < length; at++) kept[keptStart + at] = bytes[start + at];
      this.#lengths[slot] = length;
      this.#texts[slot] = joinAscii(bytes, start, end) ?? this.encoding.decode(bytes, start, end);
    }
    return this.#texts[slot];
  }
}

function joinAscii(bytes: Buffer, start: number, end: number): string | undefined {
  if (end - start > MAX_JOINED_BYTES) return undefined;
  let text = "";
  for (let at = start; at < end; at++) {
    if (bytes[at] >= 0x80) return undefined;
    text += String.fromCharCode(bytes[at]);
  }
  return text;
}
