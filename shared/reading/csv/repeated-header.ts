/** Files that were joined with `cat` have their header again in the middle, perhaps after a byte-order mark. */

import { BYTE_ORDER_MARK } from "../text/encodings.js";
import type { TextFile } from "../text/text-file.js";
import type { Layout } from "./layout.js";
import { RowScanner } from "./row-scanner.js";

/** Says whether the row that a scanner has just scanned, from the index `start`, is the header again. */
export type HeaderMatcher = (scanner: RowScanner, bytes: Buffer, start: number) => boolean;

/** The matcher runs on every row, so it compares bytes and decodes nothing. */
export function headerMatcher({ header, dialect }: Layout, text: TextFile): HeaderMatcher {
  if (!header) return () => false;
  const scanned = new RowScanner(dialect, text.encoding);
  scanned.scan({ bytes: header, ended: true }, 0);
  const names = scanned.fieldStarts.map((start, field) => header.subarray(start, scanned.fieldEnds[field]));
  const withMark = Buffer.concat([Buffer.from(BYTE_ORDER_MARK), header.subarray(0, scanned.contentEnd)]);

  return ({ fieldCount, fieldStarts, fieldEnds, contentEnd }, bytes, start) => {
    if (holds(bytes, start, contentEnd, withMark)) return true;
    if (fieldCount !== names.length) return false;
    for (let field = 0; field < fieldCount; field++) {
      if (!holds(bytes, fieldStarts[field], fieldEnds[field], names[field])) return false;
    }
    return true;
  };
}

function holds(bytes: Buffer, start: number, end: number, expected: Buffer): boolean {
  if (end - start !== expected.length) return false;
  for (let at = 0; at < expected.length; at++) if (bytes[start + at] !== expected[at]) return false;
  return true;
}
