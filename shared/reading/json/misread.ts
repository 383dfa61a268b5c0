/** Notices JSON of which many records are taken for one. Only a file's first line or value is looked at. */

import type { Cursor } from "../text/cursor.js";
import { endOfLineAt } from "../text/lines.js";
import type { TextFile } from "../text/text-file.js";
import { CLOSE_ARRAY, endOfValue, isSpace, OPEN_ARRAY, OPEN_OBJECT } from "./value-end.js";

/** A file of one line may have this much white space after it. */
const MAX_TRAILING_BYTES = 8;

/** Whether a line begins with two JSON objects in a row, as Firehose writes them. */
export function beginsWithJoinedObjects(line: Buffer): boolean {
  const end = line[0] === OPEN_OBJECT && endOfValue(line, 0, true);
  if (typeof end !== "number" || !/^ ?\{\s*"/.test(line.toString("latin1", end, end + 4))) return false;
  try {
    return Boolean(JSON.parse(line.toString("utf8", 0, end)));
  } catch {
    return false;
  }
}

/** Whether all that lies ahead is one line that holds an array. It leaves the cursor where it is. */
export async function isOneArray(cursor: Cursor, text: TextFile): Promise<boolean> {
  await cursor.fill(1);
  if (cursor.bytes[0] !== OPEN_ARRAY) return false;
  const end = await endOfLineAt(cursor, 0, text);
  await cursor.fill(end + MAX_TRAILING_BYTES + 1);
  const last = cursor.bytes.findLastIndex((byte) => !isSpace(byte));
  return cursor.bytes.length <= end + MAX_TRAILING_BYTES && last < end && cursor.bytes[last] === CLOSE_ARRAY;
}

/** Whether a value is an object with nothing but a list of objects, as each file of CloudTrail is. */
export function wrapsOneList(json: string): boolean {
  if (!/^\{\s*"[^"]*"\s*:\s*\[\s*\{/.test(json)) return false;
  try {
    return Object.keys(JSON.parse(json)).length === 1;
  } catch {
    return false;
  }
}
