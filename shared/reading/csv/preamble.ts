/** Lines at the top of a CSV file that say how to read it. */

import { isDelimiter, type ReadSettings } from "../settings.js";
import { badFile } from "../sources/input-file.js";
import type { Cursor } from "../text/cursor.js";
import { endOfLineAt, lineOf } from "../text/lines.js";
import type { TextFile } from "../text/text-file.js";
import { hasAll } from "./header.js";
import { COMMON_DELIMITERS } from "./sample.js";

/** Excel takes the delimiter from a first line such as `sep=;`. */
const SEP_LINE = /^"?sep=(.)"?$/i;
/** The W3C's extended log format, which CloudFront and IIS write, begins with such lines. */
const DIRECTIVE = /^#(Version|Fields|Software|Date|Start-Date|End-Date|Remark|Log-type):/;
const FIELDS = "#Fields:";
const MAX_DIRECTIVES = 20;
/** This much of a line shows whether it is one of these. */
const TELLING_BYTES = 12;

export interface Preamble {
  delimiter?: string;
  /** What follows `#Fields:`. */
  fields?: string;
}

/** Moves the cursor past the preamble, if there is one. */
export async function takePreamble(cursor: Cursor, text: TextFile, settings: ReadSettings): Promise<Preamble> {
  const { skip, header } = settings;
  const start = await startOfLine(cursor, 0);
  if (/^(\{|\[\{?)[\r\n]/.test(start)) {
    const reason = 'it looks like JSON, and not like CSV; leave it out with --exclude, or use split: "json"';
    throw badFile(text.placeOf(cursor.offset), reason);
  }
  if (/^"?sep=/i.test(start)) return takeSepLine(cursor, text);
  return skip === undefined && header === undefined ? takeDirectives(cursor, text, settings) : {};
}

async function takeSepLine(cursor: Cursor, text: TextFile): Promise<Preamble> {
  const end = await endOfLineAt(cursor, 0, text);
  const [, delimiter] = SEP_LINE.exec(lineOf(cursor.bytes.subarray(0, end), text)) ?? [];
  if (!delimiter || !isDelimiter(delimiter)) return {};
  cursor.take(end);
  return { delimiter };
}

async function takeDirectives(cursor: Cursor, text: TextFile, settings: ReadSettings): Promise<Preamble> {
  let found: { fields: string; end: number } | undefined;
  let start = 0;
  for (let count = 0; count < MAX_DIRECTIVES && isDirective(await startOfLine(cursor, start)); count++) {
    const end = await endOfLineAt(cursor, start, text);
    const fields = fieldsIn(lineOf(cursor.bytes.subarray(start, end), text));
    if (fields) found ??= { fields, end };
    start = end;
  }
  if (!found) return {};
  const end = await endOfLineAt(cursor, start, text);
  if (isOwnHeader(lineOf(cursor.bytes.subarray(start, end), text), found.fields, settings)) return {};
  cursor.take(found.end);
  return { fields: found.fields };
}

/** The directives may be mere comments, above a header like any other. */
function isOwnHeader(line: string, fields: string, { columns, delimiter }: ReadSettings): boolean {
  return (delimiter ? [delimiter] : COMMON_DELIMITERS).some((candidate) => {
    const names = line.replaceAll('"', "").split(candidate);
    return hasAll({ names }, columns ?? namesIn(fields, candidate));
  });
}

export function isDirective(line: string): boolean {
  return DIRECTIVE.test(line);
}

/** It is undefined for any line other than `#Fields`. */
export function fieldsIn(line: string): string | undefined {
  return line.startsWith(FIELDS) ? line.slice(FIELDS.length).trim() : undefined;
}

/** CloudFront parts the names by spaces and the values by tabs, while others use one delimiter for both. */
export function namesIn(fields: string, delimiter: string): string[] {
  return fields.split(fields.includes(delimiter) && delimiter !== " " ? delimiter : /\s+/).map((name) => name.trim());
}

async function startOfLine(cursor: Cursor, index: number): Promise<string> {
  await cursor.fill(index + TELLING_BYTES);
  return cursor.bytes.toString("latin1", index, index + TELLING_BYTES);
}
