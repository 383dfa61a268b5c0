/** A record is a JSON value, or an element of an array. Only reading from the top shows where those begin. */

import { parseExactly } from "../../contract/exact-json.js";
import { splitIntoLines } from "../splitters/lines.js";
import type { OpenSplitter, RecordList } from "../splitters/splitter.js";
import { DECODED_PIECE_BYTES } from "../text/lines.js";
import type { TextFile } from "../text/text-file.js";
import { wrapsOneList } from "./misread.js";
import { notJson, RecordFinder } from "./record-finder.js";
import { COMMA } from "./value-end.js";

const SKIPPED_PIECE_BYTES = 2 ** 18;

export const splitIntoJsonValues: OpenSplitter = async (headCursor, text, settings) => {
  const finder = new RecordFinder([settings.at ?? []].flat(), text);
  const lines = await splitIntoLines(headCursor, text, settings);
  const firstOffset = headCursor.offset;
  return {
    ...lines,

    async skipTo(cursor, offset) {
      while (cursor.offset < offset) {
        const end = await finder.find(cursor, Math.min(SKIPPED_PIECE_BYTES, offset - cursor.offset), []);
        if (cursor.take(end).length === 0) return;
      }
    },

    async takeRecords(cursor, length) {
      const { offset } = cursor;
      const edges: number[] = [];
      const list = (bytes: Buffer): RecordList => listValues(bytes, edges, offset, text);
      const end = await finder.find(cursor, length, edges).catch((error) => {
        // A malformed record may be what has led the finder astray, and is then the error to give.
        const found = list(cursor.bytes);
        for (let index = 0; index < found.count; index++) found.valueAt(index);
        throw error;
      });
      const isFirstValue = offset === firstOffset && edges[0] === 0;
      if (isFirstValue && wrapsOneList(list(cursor.bytes).textAt(0))) text.note("wrapped list");
      return end === 0 ? undefined : { bytes: cursor.take(end), list, isUnchecked: true };
    },
  };
};

/** `edges` has the start and the end of each record in turn. */
function listValues(bytes: Buffer, edges: readonly number[], offset: number, text: TextFile): RecordList {
  const startOf = (index: number): number => edges[2 * index];
  const textAt = (index: number): string => bytes.toString("utf8", startOf(index), edges[2 * index + 1]);
  const count = edges.length / 2;
  /** The values of some records in a row, of which those before `next` have been given out or passed over. */
  let run = { first: 0, next: 0, end: 0, values: [] as unknown[] };

  /** The elements of an array are parsed more quickly together. Other values, and malformed ones, are left out. */
  function parseRunFrom(first: number): typeof run {
    let end = first + 1;
    while (end < count && startOf(end) - startOf(first) < DECODED_PIECE_BYTES) end++;
    const values =
      bytes[edges[2 * first + 1]] === COMMA
        ? elementsOf(bytes.toString("utf8", startOf(first), edges[2 * end - 1]))
        : [];
    return { first, next: first, end, values };
  }

  return {
    count,
    startOf,
    textAt,
    valueAt(index) {
      if (index >= run.end) run = parseRunFrom(index);
      // A value is given out once, since the user's code may change it.
      if (index >= run.next && run.values.length > 0) {
        run.next = index + 1;
        return run.values[index - run.first];
      }
      const json = textAt(index);
      try {
        return parseExactly(json);
      } catch (error) {
        throw notJson(json, error, text.placeOf(offset + startOf(index)));
      }
    },
  };
}

function elementsOf(json: string): unknown[] {
  try {
    return parseExactly(`[${json}]`) as unknown[];
  } catch {
    return [];
  }
}
