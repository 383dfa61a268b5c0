/** Finding the ends of lines. An index here counts within a cursor's `bytes`, and a line's end lies after its LF or CR. */
import type { InputError } from "../../errors/errors.js";
import { MAX_RECORD_BYTES } from "../../limits.js";
import { badFile } from "../sources/input-file.js";
import type { Cursor } from "./cursor.js";
import type { TextFile } from "./text-file.js";

export const LF = 10;
export const CR = 13;
const NOT_FOUND = -1;
/** A long string gets pages of its own from the system, which costs more than decoding it. So text is decoded in pieces. */
export const DECODED_PIECE_BYTES = 2 ** 15;

/** The end of the line that holds an index, or the end of the text. It throws if that line is too long. */
export async function endOfLineAt(cursor: Cursor, index: number, text: TextFile): Promise<number> {
  await cursor.fill(index + 1);
  for (let from = index; ; ) {
    const { bytes, ended } = cursor;
    const end = findLineEnd(bytes, from, text.crEndsLines, ended);
    refuseLongLine(cursor, index, end === NOT_FOUND ? bytes.length : end - 1, text);
    if (end !== NOT_FOUND) return end;
    if (ended) return bytes.length;
    // The last byte is looked at again, since it may be a CR whose LF has yet to come.
    from = bytes.length - 1;
    await cursor.fill(bytes.length + 1);
  }
}

/** Moves past the line that the cursor is in, however long it is, but gives up once it has reached the offset `limit`. */
export async function skipRestOfLine(cursor: Cursor, limit: number, text: TextFile): Promise<undefined> {
  for (;;) {
    await cursor.fill(2);
    const { bytes, ended } = cursor;
    const end = findLineEnd(bytes, 0, text.crEndsLines, ended);
    if (end !== NOT_FOUND) return void cursor.take(end);
    if (ended || cursor.offset + bytes.length >= limit) return void cursor.take(bytes.length);
    // The last byte is kept, since it may be a CR whose LF has yet to come.
    cursor.take(bytes.length - 1);
  }
}

/** Decodes the bytes of whole lines, and drops their line ends. If `starts` is given, it gets the index of each line. */
export function linesOf(
  bytes: Buffer,
  { encoding, crEndsLines }: Pick<TextFile, "encoding" | "crEndsLines">,
  starts?: number[],
): string[] {
  const lines: string[] = [];
  for (let start = 0; start < bytes.length; ) {
    const end = bytes.indexOf(LF, start + DECODED_PIECE_BYTES) + 1 || bytes.length;
    const decoded = encoding.decode(bytes, start, end);
    const piece = crEndsLines ? decoded.replace(/\r\n?/g, "\n") : decoded;
    // No character takes less than a byte. So if the lengths agree, none takes more, and the bytes need no search.
    const hasSameIndexes = piece.length === end - start;
    addLines(piece, lines, hasSameIndexes ? starts : undefined, start);
    if (starts && !hasSameIndexes)
      for (let at = start; starts.length < lines.length; at = findLineEnd(bytes, at, crEndsLines, true))
        starts.push(at);
    start = end;
  }
  return lines;
}

function addLines(piece: string, lines: string[], starts: number[] | undefined, startOfPiece: number): void {
  for (let start = 0; start < piece.length; ) {
    starts?.push(startOfPiece + start);
    const lf = piece.indexOf("\n", start);
    if (lf < 0) return void lines.push(piece.slice(start));
    lines.push(piece.slice(start, lf > start && piece.charCodeAt(lf - 1) === CR ? lf - 1 : lf));
    start = lf + 1;
  }
}

/** Decodes the bytes of one line, and drops its line end. */
export function lineOf(bytes: Buffer, text: TextFile): string {
  return linesOf(bytes, text)[0] ?? "";
}

/** How many lines end in some bytes, which must not end between a CR and its LF. */
export function countLineEnds(bytes: Buffer, { crEndsLines }: Pick<TextFile, "crEndsLines">): number {
  let count = 0;
  for (let end = findLineEnd(bytes, 0, crEndsLines, true); end !== NOT_FOUND; count++) {
    end = findLineEnd(bytes, end, crEndsLines, true);
  }
  return count;
}

/** The error for a line, a row or another record that is too long. `offset` is where it begins. */
export function tooLong(what: string, offset: number, text: TextFile, advice = ""): InputError {
  const reason = `the ${what} is longer than ${MAX_RECORD_BYTES / 2 ** 20} MiB, which is the limit${advice}`;
  return badFile(text.placeOf(offset), reason, "LimitExceeded");
}

function findLineEnd(bytes: Buffer, from: number, crEndsLines: boolean, isEndOfText: boolean): number {
  if (!crEndsLines) {
    const lf = bytes.indexOf(LF, from);
    return lf < 0 ? NOT_FOUND : lf + 1;
  }
  for (let at = from; at < bytes.length; at++) {
    if (bytes[at] === LF) return at + 1;
    if (bytes[at] !== CR) continue;
    if (at + 1 === bytes.length && !isEndOfText) return NOT_FOUND;
    return bytes[at + 1] === LF ? at + 2 : at + 1;
  }
  return NOT_FOUND;
}

/** The line holds `index`, and is known to reach as far as `reached`. */
function refuseLongLine({ bytes, offset }: Cursor, index: number, reached: number, text: TextFile): void {
  if (reached <= MAX_RECORD_BYTES) return;
  const before = bytes.subarray(0, index);
  const start = 1 + Math.max(before.lastIndexOf(LF), text.crEndsLines ? before.lastIndexOf(CR) : NOT_FOUND);
  if (reached - start <= MAX_RECORD_BYTES) return;
  const mayBeJson = /^[[{]/.test(bytes.toString("latin1", start, start + 1));
  throw tooLong("line", offset + start, text, mayBeJson ? '; if it is JSON with many records, use split: "json"' : "");
}
