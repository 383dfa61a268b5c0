const MAX_BYTES = 8;
const QUOTE = 0x22;

/**
 * The text of a short field that is ASCII and has no quotation mark, as most numbers and codes are. To make it anew takes
 * less time than a call of the decoder, and less than a cache does in which it is often missing.
 */
export function shortTextOf(bytes: Buffer, start: number, end: number): string | undefined {
  if (end - start > MAX_BYTES || start + MAX_BYTES > bytes.length) return undefined;
  for (let at = start; at < end; at++) if (bytes[at] >= 0x80 || bytes[at] === QUOTE) return undefined;
  // One call for all the characters is quicker than one for each, even if some lie beyond the field and are cut off.
  return String.fromCharCode(
    bytes[start],
    bytes[start + 1],
    bytes[start + 2],
    bytes[start + 3],
    bytes[start + 4],
    bytes[start + 5],
    bytes[start + 6],
    bytes[start + 7],
  ).slice(0, end - start);
}
