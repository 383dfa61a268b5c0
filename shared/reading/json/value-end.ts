/** Finds where a JSON value ends by its quotes and brackets alone. Whether it is well formed is for `JSON.parse` to say. */

export const QUOTE = 0x22;
export const [OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT, COMMA, COLON] = Array.from("[]{},:", (mark) =>
  mark.charCodeAt(0),
);
const BACKSLASH = 0x5c;

/** Code that walks a value by recursion, as the user's may, has room on its stack for this many levels. */
export const MAX_DEPTH = 1000;

/** The index just past a value, or why there is none in the bytes at hand. */
export type ValueEnd = number | "unfinished" | "too deep";

export function isSpace(byte: number): boolean {
  return byte === 0x20 || byte === 0x0a || byte === 0x0d || byte === 0x09;
}

/** For each byte, by how much it changes the depth. */
const DEPTH_CHANGES = new Int8Array(256);
for (const byte of [OPEN_ARRAY, OPEN_OBJECT]) DEPTH_CHANGES[byte] = 1;
for (const byte of [CLOSE_ARRAY, CLOSE_OBJECT]) DEPTH_CHANGES[byte] = -1;

/** `isEndOfText` says whether nothing follows the bytes, so that a number which reaches their end is whole. */
export function endOfValue(bytes: Uint8Array, start: number, isEndOfText: boolean): ValueEnd {
  if (bytes[start] === QUOTE) {
    const closing = closingQuoteAfter(bytes, start);
    return closing < bytes.length ? closing + 1 : "unfinished";
  }
  if (DEPTH_CHANGES[bytes[start]] > 0) return endOfContainer(bytes, start);
  for (let at = start + 1; at < bytes.length; at++) if (endsWord(bytes[at])) return at;
  return isEndOfText ? bytes.length : "unfinished";
}

function endOfContainer(bytes: Uint8Array, start: number): ValueEnd {
  let depth = 0;
  for (let at = start; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) {
      at = closingQuoteAfter(bytes, at);
    } else if (DEPTH_CHANGES[byte] !== 0) {
      depth += DEPTH_CHANGES[byte];
      if (depth === 0) return at + 1;
      if (depth > MAX_DEPTH) return "too deep";
    }
  }
  return "unfinished";
}

/** It returns the length of the bytes if the string does not end within them. */
function closingQuoteAfter(bytes: Uint8Array, opening: number): number {
  for (let at = opening + 1; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) return at;
    if (byte === BACKSLASH) at++;
  }
  return bytes.length;
}

/** Whether a byte ends a number, `true`, `false` or `null`. Any byte beyond ASCII does, as a byte-order mark must. */
function endsWord(byte: number): boolean {
  return isSpace(byte) || DEPTH_CHANGES[byte] !== 0 || byte === COMMA || byte === QUOTE || byte >= 0x80;
}
