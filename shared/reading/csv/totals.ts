/** A report often ends with a row of totals, which doubles any sum over its rows. */

import type { Cursor } from "../text/cursor.js";
import type { RowScanner } from "./row-scanner.js";

const LABEL = /^((grand |sub-?)?totals?|sum|summe|gesamt|totale|totaal)\s*:?$/i;
/** So many blank lines or rows of bare delimiters may follow such a row. */
const MAX_ROWS_BELOW = 20;

/** Whether the record at an index is labelled as a total, and is the file's last. It leaves the cursor where it is. */
export async function isRowOfTotals(cursor: Cursor, start: number, scanner: RowScanner): Promise<boolean> {
  let end = await scanner.read(cursor, start);
  const { fieldStarts, fieldEnds, fieldCount } = scanner;
  const filledFrom = (from: number): number =>
    fieldStarts.findIndex((at, field) => from <= field && field < fieldCount && at < fieldEnds[field]);
  const first = filledFrom(0);
  if (first < 0 || filledFrom(first + 1) < 0) return false;
  if (!LABEL.test(scanner.encoding.decode(cursor.bytes, fieldStarts[first], fieldEnds[first]).trim())) return false;
  for (let below = 0; typeof end === "number" && below <= MAX_ROWS_BELOW; below++) {
    const next = end;
    end = await scanner.read(cursor, next);
    if (end === next) return true;
    if (scanner.contentOf(cursor.bytes, next) === "data") return false;
  }
  return false;
}
