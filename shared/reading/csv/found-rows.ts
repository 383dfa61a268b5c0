/** Notes where the records of a block lie while its rows are checked, and makes their values when they are asked for. */

import { blankRecord } from "../columns.js";
import type { RecordList } from "../splitters/splitter.js";
import type { Layout } from "./layout.js";
import type { RowScanner } from "./row-scanner.js";

const FIRST_ROWS = 256;

export class FoundRows {
  count = 0;
  /** For each record the start and the end of its row, and then those of each of its columns. */
  #edges: Int32Array;
  readonly #edgesPerRow: number;

  /** There is room for `expectedRows` at first. */
  constructor(
    private readonly columns: Layout["columns"],
    private readonly scanner: RowScanner,
    expectedRows: number,
  ) {
    this.#edgesPerRow = 2 + 2 * columns.length;
    this.#edges = new Int32Array((FIRST_ROWS + expectedRows) * this.#edgesPerRow);
  }

  /** Adds the row that the scanner has scanned last, which began at `start`. */
  add(start: number): void {
    const { columns, scanner } = this;
    let edge = this.count++ * this.#edgesPerRow;
    if (edge === this.#edges.length) this.#grow();
    const edges = this.#edges;
    edges[edge++] = start;
    edges[edge++] = scanner.contentEnd;
    for (let column = 0; column < columns.length; column++) {
      edges[edge++] = scanner.fieldStarts[columns[column].field];
      edges[edge++] = scanner.fieldEnds[columns[column].field];
    }
  }

  startOf(index: number): number {
    return this.#edges[index * this.#edgesPerRow];
  }

  list(bytes: Buffer): RecordList {
    const { count, columns, scanner } = this;
    const edges = this.#edges;
    const edgesPerRow = this.#edgesPerRow;
    const names = columns.map(({ name }) => name);
    const blank = blankRecord(names);
    const { name: aliased = "", alias } = columns.find((column) => column.alias) ?? {};
    return {
      count,
      startOf: (index) => this.startOf(index),
      textAt: (index) => scanner.encoding.decode(bytes, edges[index * edgesPerRow], edges[index * edgesPerRow + 1]),
      valueAt(index) {
        const record = { ...blank };
        for (let column = 0, edge = index * edgesPerRow + 2; column < names.length; column++, edge += 2) {
          record[names[column]] = scanner.textOf(bytes, edges[edge], edges[edge + 1]);
        }
        return alias ? Object.defineProperty(record, alias, { value: record[aliased] }) : record;
      },
    };
  }

  #grow(): void {
    const larger = new Int32Array(2 * this.#edges.length);
    larger.set(this.#edges);
    this.#edges = larger;
  }
}
