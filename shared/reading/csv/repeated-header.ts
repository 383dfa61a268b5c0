/** Files that were joined with `cat` have their header again in the middle, perhaps after a byte-order mark. */

import { BYTE_ORDER_MARK } from "../text/encodings.js";
import type { TextFile } from "../text/text-file.js";
import type { Oddities } from "./fast-rows.js";
import { areWords } from "./header.js";
import type { Layout } from "./layout.js";
import { fieldsIn, isDirective } from "./preamble.js";
import { RowScanner } from "./row-scanner.js";

/** A row may be the header again, one that puts the columns in other places, or another line that goes with a header. */
export type HeaderMatch = "same" | "other" | "directive" | undefined;

/** No row matches unless it begins with one of `firstBytes`, or each of its fields has one of the `outlines`. */
export interface HeaderMatcher extends Pick<Oddities, "firstBytes" | "outlines"> {
  /** Judges the row that a scanner has just scanned, from the index `start`. */
  match(scanner: RowScanner, bytes: Buffer, start: number): HeaderMatch;
}

const HASH = 0x23;

/** The matcher runs on every row, so it decodes nothing unless a few bytes have made it look twice. */
export function headerMatcher({ header, fields, dialect }: Layout, text: TextFile): HeaderMatcher {
  if (fields) return directiveMatcher(fields, text);
  if (!header) return { firstBytes: [], outlines: new Set(), match: () => undefined };
  const scanned = new RowScanner(dialect, text.encoding);
  scanned.scan({ bytes: header, ended: true }, 0);
  const names = scanned.fields(header);
  const withMark = Buffer.concat([Buffer.from(BYTE_ORDER_MARK), header.subarray(0, scanned.contentEnd)]);
  const outlines = new Set(names.map((_, field) => outlineOf(scanned, header, field)));

  const match: HeaderMatcher["match"] = (scanner, bytes, start) => {
    if (bytes[start] === withMark[0] && withMark.equals(bytes.subarray(start, scanner.contentEnd))) return "same";
    if (scanner.fieldCount !== names.length) return undefined;
    for (let field = 0; field < names.length; field++)
      if (!outlines.has(outlineOf(scanner, bytes, field))) return undefined;
    const values = scanner.fields(bytes);
    if (values.every((value, field) => value === names[field])) return "same";
    return areWords(names) && JSON.stringify(values.sort()) === JSON.stringify(names.toSorted()) ? "other" : undefined;
  };
  return { firstBytes: [withMark[0]], outlines, match };
}

/** A field's length and its first byte, as a number of 16 bits. */
function outlineOf({ fieldStarts, fieldEnds }: RowScanner, bytes: Buffer, field: number): number {
  const length = fieldEnds[field] - fieldStarts[field];
  return length === 0 ? 0 : ((length & 0xff) << 8) | bytes[fieldStarts[field]];
}

function directiveMatcher(fields: string, text: TextFile): HeaderMatcher {
  const firstBytes = [HASH, BYTE_ORDER_MARK[0]];
  const match: HeaderMatcher["match"] = ({ contentEnd }, bytes, start) => {
    if (!firstBytes.includes(bytes[start])) return undefined;
    const line = text.encoding.decode(bytes, start, contentEnd).replace(/^\ufeff/, "");
    const again = fieldsIn(line);
    if (again === undefined) return isDirective(line) ? "directive" : undefined;
    return again === fields ? "same" : "other";
  };
  return { firstBytes, outlines: new Set(), match };
}
