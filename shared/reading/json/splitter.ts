/** A record is a JSON value, or an element of an array. The file is read from its top, as only that shows where those begin. */

import { parseExactly } from "../../contract/exact-json.js";
import { splitIntoLines } from "../splitters/lines.js";
import type { OpenSplitter, RecordList } from "../splitters/splitter.js";
import type { TextFile } from "../text/text-file.js";
import { wrapsOneList } from "./misread.js";
import { notJson, RecordFinder } from "./record-finder.js";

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
  return {
    count: edges.length / 2,
    startOf,
    textAt,
    valueAt(index) {
      const json = textAt(index);
      try {
        return parseExactly(json);
      } catch (error) {
        throw notJson(json, error, text.placeOf(offset + startOf(index)));
      }
    },
  };
}
