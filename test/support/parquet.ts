import { parquetWriteBuffer } from "hyparquet-writer";

/** A Parquet file with a list of values for each column. */
export function parquetOf(columns, options = {}) {
  const columnData = Object.entries(columns).map(([name, data]) => ({ name, data }));
  return Buffer.from(parquetWriteBuffer({ columnData, ...options }));
}

/** A file whose column `n` counts from 0, and whose column `text` has that number in words of a sort. */
export function countingParquet(rows, rowGroupSize) {
  const n = Array.from({ length: rows }, (_, row) => row);
  return parquetOf({ n, text: n.map((row) => `row ${row}`) }, { rowGroupSize });
}
