/** Finds where a JSON value ends by its quotes and brackets alone. Whether it is well formed is for `JSON.parse` to say. */

export const QUOTE = 0x22;
export const COMMA = 0x2c;
export const COLON = 0x3a;
export const OPEN_ARRAY = 0x5b;
export const CLOSE_ARRAY = 0x5d;
export const OPEN_OBJECT = 0x7b;
export const CLOSE_OBJECT = 0x7d;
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
  if (bytes[start] === QUOTE || DEPTH_CHANGES[bytes[start]] > 0) return endOfEnclosed(bytes, start);
  for (let at = start + 1; at < bytes.length; at++) if (endsWord(bytes[at])) return at;
  return isEndOfText ? bytes.length : "unfinished";
}

/** The end of a string, an array or an object. Every byte of a file goes through this loop, so it calls nothing. */
function endOfEnclosed(bytes: Uint8Array, start: number): ValueEnd {
  const { length } = bytes;
  let depth = 0;
  for (let at = start; at < length; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) {
      for (at++; at < length; at++) {
        const inString = bytes[at];
        if (inString === QUOTE) break;
        if (inString === BACKSLASH) at++;
      }
      if (depth === 0 && at < length) return at + 1;
    } else if (byte >= OPEN_ARRAY) {
      depth += DEPTH_CHANGES[byte];
      if (depth === 0) return at + 1;
      if (depth > MAX_DEPTH) return "too deep";
    }
  }
  return "unfinished";
}

/** Whether a byte ends a number, `true`, `false` or `null`. Any byte beyond ASCII does, as a byte-order mark must. */
function endsWord(byte: number): boolean {
  return isSpace(byte) || DEPTH_CHANGES[byte] !== 0 || byte === COMMA || byte === QUOTE || byte >= 0x80;
}
